"""Resolves away the variables of an independent set, for indset.py."""

from gpusat.formula.clauses import Clauses
from gpusat.native.jit import jit, wide
from gpusat.program.arrays import I32, U8


@jit
def resolvent(
    clauses: Clauses, positive: int, negative: int, pivot: int, marks: I32, literals: I32, size: int
) -> int:
    """Append the resolvent of two clauses, and return the new size, or -1 for a tautology.

    `marks` stamps the literals of clause `positive` with its number, so it never needs clearing.
    """
    for i in range(clauses.starts[positive], clauses.starts[positive + 1]):
        if clauses.literals[i] >> 1 != pivot:
            literals[size], marks[clauses.literals[i]] = clauses.literals[i], positive
            size += 1
    for i in range(clauses.starts[negative], clauses.starts[negative + 1]):
        literal = clauses.literals[i]
        if marks[literal ^ 1] == positive:
            return -1
        if literal >> 1 != pivot and marks[literal] != positive:
            literals[size] = literal
            size += 1
    return size


@jit
def eliminate(
    clauses: Clauses, first: I32, occurs: I32, inside: U8, marks: I32, literals: I32, starts: I32
) -> int:
    """The clauses outside the set, then each variable's resolvents. Returns their number."""
    m = 0
    for clause in range(clauses.m):
        size, touched = wide(starts[m]), 0
        for i in range(clauses.starts[clause], clauses.starts[clause + 1]):
            literals[size] = clauses.literals[i]
            touched |= wide(inside[clauses.literals[i] >> 1])
            size += 1
        if not touched:
            m += 1
            starts[m] = size
    for pivot in range(clauses.n):
        # The range is empty for a variable outside the set.
        for i in range(first[2 * pivot], first[2 * pivot + inside[pivot]]):
            for j in range(first[2 * pivot + 1], first[2 * pivot + 2]):
                size = resolvent(
                    clauses, occurs[i], occurs[j], pivot, marks, literals, wide(starts[m])
                )
                if size >= 0:
                    m += 1
                    starts[m] = size
    return m
