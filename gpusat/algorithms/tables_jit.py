"""Fills the tables that tables.py sizes."""

from gpusat.formula.clauses import Clauses
from gpusat.native.jit import jit
from gpusat.program.arrays import I32, I64, Array
from gpusat.program.layout import BLOCK, SLOT


@jit
def sweep(
    clauses: Clauses, order: I64, kinds: I64, segment: int, segments: I32, columns: Array
) -> int:
    begin = count = size = 0
    while begin < clauses.m:
        end = begin
        while end < min(clauses.m, begin + segment * BLOCK) and kinds[end] == kinds[begin]:
            end += 1
        width, negatives = kinds[begin] >> 32, kinds[begin] & 0xFFFFFFFF
        blocks = (end - begin + BLOCK - 1) // BLOCK
        segments[3 * count], segments[3 * count + 1] = width, negatives
        segments[3 * count + 2] = blocks
        for place in range(blocks * BLOCK):
            start = clauses.starts[order[min(begin + place, end - 1)]]
            base = size + place // BLOCK * width * BLOCK + place % BLOCK
            next_negative, next_positive = 0, negatives
            for i in range(start, start + width):
                negative = clauses.literals[i] & 1
                position = next_negative if negative else next_positive
                columns[base + position * BLOCK] = (clauses.literals[i] >> 1) * SLOT
                next_negative += negative
                next_positive += 1 - negative
        begin, count, size = end, count + 1, size + blocks * width * BLOCK
    return count


@jit
def neighbours(
    clauses: Clauses, width: int, first: I32, others: Array, wide_first: I32, wide_clauses: I32
) -> int:
    """Two counting sorts by literal, one for the inlined clauses and one for the wide ones.

    Literal x is counted at index x + 2, so the prefix sums leave its start at x + 1. Used as the
    write cursor, that entry advances to the start of x + 1, which is its final value.
    """
    starts, literals, ones = clauses.starts, clauses.literals, 2 * clauses.n
    for clause in range(clauses.m):
        index = first if starts[clause + 1] - starts[clause] <= width else wide_first
        for i in range(starts[clause], starts[clause + 1]):
            index[literals[i] + 2] += 1
    for literal in range(2 * clauses.n):
        first[literal + 2] += first[literal + 1]
        wide_first[literal + 2] += wide_first[literal + 1]
    size = wide_first[2 * clauses.n + 1] + 0
    for clause in range(clauses.m):
        start, end = starts[clause], starts[clause + 1]
        if end - start <= width:
            for i in range(start, end):
                place = first[literals[i] + 1] * (width - 1)
                first[literals[i] + 1] += 1
                for j in range(width - 1):
                    other = start + j + (start + j >= i)
                    others[place + j] = (literals[other] if other < end else ones) * SLOT
        else:
            wide_clauses[size] = end - start
            for i in range(start, end):
                wide_clauses[wide_first[literals[i] + 1]] = size
                wide_first[literals[i] + 1] += 1
                wide_clauses[size + 1 + i - start] = literals[i]
            size += end - start + 1
    return 0
