"""Guessing with unit propagation to a fixpoint after each guess: the twin of propagate.cu."""

from gpusat.backends.cpu.modify import forced
from gpusat.backends.cpu.pack import all_if, blend, get, put, rows_from
from gpusat.backends.cpu.word import any_lane, splat
from gpusat.native.jit import jit, wide
from gpusat.program.arrays import I32, I64, U32, Array
from gpusat.program.layout import LIVE, OPEN, PAUSED
from gpusat.program.stages import RESUME, ROUNDS, N


@jit
def propagate(
    launch: I64, rows: U32, totals: I64, first: I32, others: Array, wide_first: I32,
    wide_clauses: I32, order_row: int, values_row: int, false_row: int, saved_row: int, retry: int,
    given_row: int, snapshot_row: int, width: int,
) -> int:  # fmt: skip
    literals = 2 * launch[N]
    values, saved = rows_from(rows, values_row), rows_from(rows, saved_row)
    given, snapshot = rows_from(rows, given_row), rows_from(rows, snapshot_row)
    order, is_false = rows_from(rows, order_row), rows_from(rows, false_row)
    live, ready, no_retry = get(rows, LIVE), get(saved, 0), get(saved, 1)
    if not launch[RESUME]:
        for literal in range(literals + 1):
            put(is_false, literal, all_if(literal == literals))
        live, ready, no_retry = get(rows, OPEN), splat(0), splat(-1)
    finished, rounds = splat(0), 0

    while rounds < launch[ROUNDS] and any_lane(live):
        fixpoint, conflict = live, splat(0)
        for step in range(launch[N]):
            variable = wide(order[step])
            literal = 2 * variable
            free = live & ~(conflict | get(is_false, literal) | get(is_false, literal + 1))
            if not any_lane(free):
                continue
            guessing = ready | get(given, variable) if retry else ready
            guess = get(values, variable) ^ (ready & no_retry)
            ones = forced(is_false, first, others, wide_first, wide_clauses, literal, width)
            zeros = forced(is_false, first, others, wide_first, wide_clauses, literal + 1, width)
            ones, zeros = free & (ones | (guessing & guess)), free & (zeros | (guessing & ~guess))
            put(is_false, literal, get(is_false, literal) | zeros)
            put(is_false, literal + 1, get(is_false, literal + 1) | ones)
            conflict |= ones & zeros
            fixpoint &= ready | ~(ones | zeros)
            ready &= ~free
        # Lanes that are still ready found no free variable, so they have finished.
        backtrack = conflict & ~no_retry & all_if(retry)
        finished |= ready
        live &= backtrack | ~(ready | conflict)
        ready = live & (fixpoint | backtrack)
        no_retry = (no_retry | backtrack) & ~fixpoint
        for literal in range(literals if retry else 0):
            put(snapshot, literal, blend(fixpoint, get(is_false, literal), get(snapshot, literal)))
            put(is_false, literal, blend(backtrack, get(snapshot, literal), get(is_false, literal)))
        rounds += 1
    for variable in range(launch[N]):
        value = blend(finished, get(is_false, 2 * variable + 1), get(values, variable))
        put(values, variable, value)
    put(rows, LIVE, live)
    put(saved, 0, ready)
    put(saved, 1, no_retry)
    if any_lane(live):
        totals[PAUSED] = 1
    return rounds
