"""Redraws parts of the assignment from tables: the twin of bias.cu."""

from gpusat.arrays import I32, I64, U32
from gpusat.backends.cpu.clauses import falsified, is_false
from gpusat.backends.cpu.pack import blend, get, put, rows_from, toggle
from gpusat.backends.cpu.random import draw, pack_stream
from gpusat.backends.cpu.word import Word, splat
from gpusat.layout import CELL_BITS, GUARD, SLOT
from gpusat.native.jit import inline, jit


@inline
def at_least(number: U32, threshold: int) -> Word:
    """From the lowest bit up, so that each bit overrules those before it."""
    lanes = splat(-1)
    for bit in range(CELL_BITS):
        plane = get(number, bit)
        lanes = blend(splat(-(threshold >> bit & 1)), lanes & plane, lanes | plane)
    return lanes


@jit
def bias(
    launch: I64, rows: U32, totals: I64, thresholds: I32, starts: I32, literals: I32, steps: int,
    purpose: int, values_row: int, number_row: int,
) -> int:  # fmt: skip
    number, values = rows_from(rows, number_row), rows_from(rows, values_row)
    random = pack_stream(launch, purpose)
    guard = splat(-1)
    for step in range(steps):
        threshold, start, end = thresholds[step], starts[step], starts[step + 1]
        if threshold == GUARD:
            guard = falsified(values, literals, start, end, splat(-1))
            continue
        lanes = guard
        if threshold == 0:
            for bit in range(CELL_BITS):
                drawn, random = draw(random)
                put(number, bit, drawn)
        else:
            lanes &= at_least(number, threshold)
        for i in range(start, end):
            toggle(values, (literals[i] >> 1) * SLOT, lanes & is_false(values, literals[i]))
    return 1
