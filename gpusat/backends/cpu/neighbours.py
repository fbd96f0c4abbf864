"""Occurrence lists with the clauses' other literals inlined: the twin of neighbours.cuh."""

from gpusat.backends.cpu.pack import get, put
from gpusat.backends.cpu.word import Word, any_lane, get_slot, splat
from gpusat.native.jit import inline
from gpusat.program.arrays import I32, U32, Array


@inline
def all_false(is_false: U32, others: Array, index: int, width: int) -> Word:
    lanes = splat(-1)
    for i in range(width - 1):
        lanes &= get_slot(is_false, others[index * (width - 1) + i])
    return lanes


@inline
def all_false_but(is_false: U32, wide_clauses: I32, start: int, literal: int) -> Word:
    lanes, i = splat(-1), wide_clauses[start] + 0
    while i and any_lane(lanes):
        if wide_clauses[start + i] != literal:
            lanes &= get(is_false, wide_clauses[start + i])
        i -= 1
    return lanes


@inline
def assign(is_false: U32, variable: int, value: Word) -> None:
    put(is_false, 2 * variable, ~value)
    put(is_false, 2 * variable + 1, value)
