"""Redraws parts of the assignment by inverse transform sampling: the twin of bias.cu."""

from gpusat.backends.cpu.clauses import falsified, is_false
from gpusat.backends.cpu.pack import get, put, rows_from, toggle
from gpusat.backends.cpu.random import Random, draw, pack_stream
from gpusat.backends.cpu.word import Word, splat
from gpusat.native.jit import inline, jit
from gpusat.program.arrays import I32, I64, U32
from gpusat.program.layout import GUARD, NUMBER_ROWS, SLOT


@inline
def draw_number(number: U32, random: Random) -> Random:
    """Draws a uniform number in base 4. A digit's row t has the lanes where it is t or more."""
    for row in range(0, NUMBER_ROWS, 5):
        low, random = draw(random)
        high, random = draw(random)
        put(number, row, splat(-1))
        put(number, row + 1, high | low)
        put(number, row + 2, high)
        put(number, row + 3, high & low)
        put(number, row + 4, splat(0))
    return random


@inline
def at_least(number: U32, threshold: int) -> Word:
    """The lanes whose number is `threshold` or more. The highest unequal digit decides."""
    lanes = splat(-1)
    for row in range(0, NUMBER_ROWS, 5):
        digit = rows_from(number, row + (threshold & 3))
        lanes = get(digit, 1) | (get(digit, 0) & lanes)
        threshold >>= 2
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
            random = draw_number(number, random)
        else:
            lanes &= at_least(number, threshold)
        for i in range(start, end):
            toggle(values, (literals[i] >> 1) * SLOT, lanes & is_false(values, literals[i]))
    return 1
