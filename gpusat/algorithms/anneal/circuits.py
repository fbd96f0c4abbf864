"""The table of adders that anneal.cu evaluates."""

import math
from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.errors import OptionError
from gpusat.formula.clauses import Clauses, occurrences, widths
from gpusat.program.arrays import I32, I64
from gpusat.program.layout import SLOT
from gpusat.system.control import pause_point

MOST_ENTRIES = 1 << 27  # a clause of k literals takes about k^2


class Workspace(NamedTuple):
    slots: I64  # of one variable's terms
    weights: I64  # of the same terms
    coefficients: I64  # by variable; all zero between two variables
    variances: I64  # a result: 16 times that of each variable's field, at a uniform assignment
    scratch: I64  # a result: one number, the scratch rows that are needed


class Circuits(NamedTuple):
    table: I32
    scratch: int  # rows
    field: float  # the standard deviation of a variable's field, averaged over those that vary


def circuits(clauses: Clauses, weight: I64) -> Circuits:
    """Each variable's adder. The weights must be from `search_weights`, so that every sum fits."""
    n, (first, occurs) = clauses.n, occurrences(clauses)
    uses = np.diff(first)
    # Sorted by occurrence counts, so that a CPU's branch predictor learns the loop lengths.
    order = np.lexsort((uses[1::2], uses[::2])).astype(np.int32)
    terms = int((uses[::2] + uses[1::2]).max(initial=0))
    work = Workspace(*(np.zeros(size, np.int64) for size in (terms, terms, n, n, 1)))
    pause_point()
    sizes = widths(clauses).astype(np.int64)
    least = int(sizes @ (sizes - 1))
    capacity, size = -1, least + 12 * len(occurs) + 40 * n  # a guess, which is mostly enough
    while size > capacity:
        if least > MOST_ENTRIES or 2 * (n + 2 + 2 * terms) * SLOT >= 1 << 31:
            raise OptionError("this formula is too large for anneal, or its clauses are too long")
        capacity, table = size, np.empty(size, np.int32)
        size = least = native.call(
            f"{__name__}_jit:lay_out",
            *(clauses, weight, first, occurs, order, work, table, capacity),
        )
    # Square roots and `fsum` are correctly rounded, so every platform gets the same number.
    deviations = np.sqrt(work.variances[work.variances > 0] / 16).tolist()
    field = math.fsum(deviations) / max(len(deviations), 1)
    return Circuits(table[:size], int(work.scratch[0]), field)
