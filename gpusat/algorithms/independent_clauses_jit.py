"""The greedy choices of independent_clauses.py. A row of `found` has room for two clauses."""

from gpusat.formula.clauses import Clauses
from gpusat.native.jit import jit, wide
from gpusat.program.arrays import I32, U8


@jit
def is_free(clauses: Clauses, clause: int, width: int, used: U8) -> bool:
    start, taken = clauses.starts[clause], 0
    if clauses.starts[clause + 1] - start != width:
        return False
    for i in range(start, start + width):
        taken += wide(used[clauses.literals[i] >> 1])
    return taken == 0


@jit
def take(clauses: Clauses, clause: int, used: U8, found: I32, place: int) -> None:
    start = clauses.starts[clause]
    for i in range(start, clauses.starts[clause + 1]):
        used[clauses.literals[i] >> 1], found[place + i - start] = 1, clauses.literals[i]


@jit
def first_free(
    clauses: Clauses, first: I32, occurs: I32, literal: int, width: int, used: U8
) -> int:
    for i in range(first[literal], first[literal + 1]):
        if is_free(clauses, wide(occurs[i]), width, used):
            return wide(occurs[i])
    return -1


@jit
def pairs(clauses: Clauses, first: I32, occurs: I32, width: int, used: U8, found: I32) -> int:
    count = 0
    for literal in range(2 * clauses.n):
        clause = first_free(clauses, first, occurs, literal, wide(3), used)
        partner = first_free(clauses, first, occurs, literal ^ 1, width, used)
        if clause >= 0 and partner >= 0:
            take(clauses, clause, used, found, 6 * count)
            take(clauses, partner, used, found, 6 * count + 3)
            count += 1
    return count


@jit
def singles(clauses: Clauses, used: U8, found: I32) -> int:
    count = 0
    for clause in range(clauses.m):
        if is_free(clauses, clause, wide(3), used):
            take(clauses, clause, used, found, 6 * count)
            count += 1
    return count
