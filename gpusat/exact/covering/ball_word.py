"""Bit-parallel LocalSearch for up to 64 variables, which is about all that `covering` can finish.

An assignment is one word, so nothing is undone. A table gives, for each byte of an assignment, the
clauses that the byte does not satisfy, so the false clauses are the AND of eight rows.
"""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.formula.clauses import Clauses
from gpusat.program.arrays import I64, Array

# A frame, as masks of variables: the assignment, those that may flip, and the branches left.
VALUES, FREE, UNTRIED, FRAME = range(4)
MOST_VARIABLES, ROWS = 64, 8 * 256
_MOST_CLAUSES = 4096  # the table then fills a second-level cache


class Tables(NamedTuple):
    words: int  # in a bit set of clauses
    unsatisfied: I64  # [word][byte][its value]
    variables: I64  # by clause, as a mask
    steps: I64  # the mask of variables that each step flips
    step_count: int


def tables(clauses: Clauses, steps: Clauses) -> Tables | None:
    """The clauses as bit masks; None if the formula is too large."""
    if clauses.n > MOST_VARIABLES or clauses.m > _MOST_CLAUSES:
        return None
    words = -(-clauses.m // 64)
    unsatisfied = np.zeros(words * ROWS, np.int64)
    variables, step_masks = np.zeros(clauses.m, np.int64), np.zeros(steps.m, np.int64)
    made = Tables(words, unsatisfied, variables, step_masks, steps.m)
    native.call(f"{__name__}_jit:tabulate", clauses, steps, made)
    return made


def frames(centre: Array) -> I64:
    stack = np.zeros(FRAME * (len(centre) + 2), np.int64)
    stack[VALUES], stack[FREE] = (centre << np.arange(len(centre))).sum(), -1
    return stack


def values(stack: I64, depth: int, n: int) -> Array:
    return (stack[depth * FRAME + VALUES] >> np.arange(n) & 1).astype(bool)
