"""The residual formula F[x = v, ...] under a partial assignment, and its components."""

from typing import NamedTuple

import numpy as np

from gpusat.formula.clauses import Clauses, occurrences, widths
from gpusat.program.arrays import I32, I64, U8, Array

# A clause's status is its number of literals that are not false, plus this for each true one.
# So 0 is falsified, 1 is unit, and the clause is open (undecided) while 0 < status < TRUE.
TRUE = 1 << 32
# Registers. TRAIL is the trail's length and DEPTH the current frame. FREE counts the variables that
# the last `split` left in no component. UPPER_BOUND is the least Max-SAT cost so far.
TICKS, NODES, TRAIL, DEPTH, FREE, UPPER_BOUND, REGISTERS = range(7)
# A component's row: a range of `variables`, one of `clauses`, and the literal to branch on. Its
# subcomponents lie within those ranges.
VARIABLES, VARIABLES_END, CLAUSES, CLAUSES_END, BRANCH, COMPONENT = range(6)
LONGEST_SCORED = 63
NONE = -1


class Residual(NamedTuple):
    clauses: Clauses
    first: I32  # occurrence lists
    occurs: I32
    weight: I64  # what it costs to falsify each clause
    registers: I64
    status: I64
    value: Array  # by literal: 1, -1, or 0 while unset
    trail: I32
    model: U8  # the value that each variable had last


class Components(NamedTuple):
    rows: I32  # a stack of components; the first is the whole formula
    variables: I32
    clauses: I32  # clause numbers
    root: I32  # union-find over the variables
    score: I64  # by literal: the sum of by_length[unset literals] * weight over its open clauses
    by_length: I64
    weight: U8  # by clause, for scoring only
    sum_weight: int  # a variable's merit is its two scores' product, plus this times their sum
    priority: I32  # by variable; lower values are branched on first
    group: I32  # scratch, by variable: its component's row, or its truth-table column
    scratch: I32


def new(clauses: Clauses, weight: "I64 | None" = None) -> Residual:
    n = clauses.n
    return Residual(
        clauses,
        *occurrences(clauses),
        weight=np.ones(clauses.m, np.int64) if weight is None else weight,
        registers=np.zeros(REGISTERS, np.int64),
        status=widths(clauses).astype(np.int64),
        value=np.zeros(2 * n, np.int8),
        trail=np.empty(n + 1, np.int32),
        model=np.zeros(n, np.uint8),
    )


def new_components(
    clauses: Clauses, by_length: I64, sum_weight: int, weight: "U8 | None" = None
) -> Components:
    n, m = clauses.n, clauses.m
    # About 2n rows suffice: the components being searched are nested, and the others disjoint.
    rows = np.empty(COMPONENT * (2 * n + 2), np.int32)
    rows[:COMPONENT] = 0, n, 0, m, NONE
    return Components(
        rows=rows,
        variables=np.arange(n, dtype=np.int32),
        clauses=np.arange(m, dtype=np.int32),
        root=np.empty(n, np.int32),
        score=np.empty(2 * n, np.int64),
        by_length=by_length,
        weight=np.ones(m, np.uint8) if weight is None else weight,
        sum_weight=sum_weight,
        priority=np.zeros(n, np.int32),
        group=np.empty(n, np.int32),
        scratch=np.empty(max(n, m), np.int32),
    )


def scores_by_length(*shortest: int) -> I64:
    """Scores for lengths 1, 2, ...; past the given ones, a shorter clause still scores more."""
    scores = np.arange(LONGEST_SCORED + 1, 0, -1, dtype=np.int64)
    scores[1 : len(shortest) + 1] = shortest
    return scores
