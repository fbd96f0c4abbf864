"""Builds the order of order.py, breadth first."""

from gpusat.formula.clauses import Clauses
from gpusat.native.jit import inline, jit, span, wide
from gpusat.problems.sample.samplers.order import Workspace
from gpusat.program.arrays import I32, I64

QUEUED, PLACED = 1, 2


@inline
def newly_forced(clauses: Clauses, clause: int, is_false: I64, words: int, work: Workspace) -> int:
    """Apply a clause with one variable unplaced. Returns it if it is now always forced, or -1."""
    last = 0
    for i in span(clauses.starts, clause):
        if work.queued[clauses.literals[i] >> 1] != PLACED:
            last = wide(clauses.literals[i] >> 1)
    remaining = wide(work.queued[last])
    for word in range(words):
        unit = -1
        for i in span(clauses.starts, clause):
            if clauses.literals[i] >> 1 != last:
                unit &= is_false[clauses.literals[i] * words + word]
        work.unforced[last * words + word] &= ~unit
        remaining |= work.unforced[last * words + word]
    return -1 if remaining else last


@jit
def place(
    clauses: Clauses, guesses: I32, is_false: I64, words: int, work: Workspace, order: I32
) -> int:
    end = guessed = 0
    for head in range(clauses.n):
        if head == end:
            while work.queued[guesses[guessed]]:
                guessed += 1
            order[end] = guesses[guessed]
            end += 1
        variable = wide(order[head])
        work.queued[variable] = PLACED
        for i in range(work.first[2 * variable], work.first[2 * variable + 2]):
            clause = wide(work.occurs[i])
            work.unplaced[clause] -= 1
            if work.unplaced[clause] == 1:
                forced = newly_forced(clauses, clause, is_false, words, work)
                if forced >= 0:
                    order[end], work.queued[forced] = forced, QUEUED
                    end += 1
    return 0
