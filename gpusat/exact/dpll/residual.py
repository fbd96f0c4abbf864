"""The formula under a partial assignment, F[x = v, ...], and its independent parts."""

from typing import NamedTuple

import numpy as np

from gpusat.arrays import I32, I64, U8, Array
from gpusat.formula.clauses import Clauses, occurrences, widths

# A clause's status is its number of literals that are not false, plus this for each true one.
TRUE = 1 << 32
# Registers.
EFFORT, NODES, TRAIL, DEPTH, FREE, UPPER, REGISTERS = range(7)
# A part is a range of `variables` and one of `members`; its own parts lie within those ranges.
VARIABLES, VARIABLES_END, MEMBERS, MEMBERS_END, BRANCH, PART = range(6)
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


class Parts(NamedTuple):
    rows: I32  # a stack of parts; the first is the whole formula
    variables: I32
    members: I32  # clauses
    root: I32  # union-find over the variables
    score: I64  # by literal
    by_length: I64  # what a clause adds to its literals' scores,
    heft: U8  # times this
    blend: int  # how much a variable's two scores count as a sum, beside their product
    tier: I32  # variables of a lower tier are branched on first
    group: I32  # scratch, by variable
    spare: I32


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


def new_parts(clauses: Clauses, by_length: I64, blend: int, heft: "U8 | None" = None) -> Parts:
    n, m = clauses.n, clauses.m
    # Along a path, the parts that were entered are nested and all the others are disjoint.
    rows = np.empty(PART * (2 * n + 2), np.int32)
    rows[:PART] = 0, n, 0, m, NONE
    return Parts(
        rows=rows,
        variables=np.arange(n, dtype=np.int32),
        members=np.arange(m, dtype=np.int32),
        root=np.empty(n, np.int32),
        score=np.empty(2 * n, np.int64),
        by_length=by_length,
        heft=np.ones(m, np.uint8) if heft is None else heft,
        blend=blend,
        tier=np.zeros(n, np.int32),
        group=np.empty(n, np.int32),
        spare=np.empty(max(n, m), np.int32),
    )


def scores_by_length(*shortest: int) -> I64:
    """Scores for lengths 1, 2, ...; past the given ones, a shorter clause still scores more."""
    scores = np.arange(LONGEST_SCORED + 1, 0, -1, dtype=np.int64)
    scores[1 : len(shortest) + 1] = shortest
    return scores
