"""Evaluates clauses from the flat array of literals: the twin of clauses.cuh."""

from gpusat.backends.cpu.pack import get
from gpusat.backends.cpu.word import Word, any_lane, splat
from gpusat.native.jit import at, inline, wide
from gpusat.program.arrays import I32, U32


@inline
def is_false(values: U32, literal: int) -> Word:
    return get(values, literal >> 1) ^ splat((literal & 1) - 1)


@inline
def falsified(values: U32, literals: I32, start: int, end: int, lanes: Word) -> Word:
    for i in range(start, end):
        lanes &= is_false(values, literals[i])
    return lanes


@inline
def satisfying(values: U32, starts: I32, literals: I32, m: int, lanes: Word) -> Word:
    """Those of `lanes` that satisfy every clause. It stops as soon as none is left."""
    clause = 0
    while clause < m and any_lane(lanes):
        first, end = wide(starts[clause]), wide(starts[clause + 1])
        if end - first == 3:  # unrolled for the usual width
            lanes ^= falsified(values, at(literals, first), 0, 3, lanes)
        else:
            lanes ^= falsified(values, literals, first, end, lanes)
        clause += 1
    return lanes
