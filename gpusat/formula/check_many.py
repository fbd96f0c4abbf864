"""Checks many models at once against the clauses as read. Shares no code with any search."""

import numpy as np

from gpusat import native
from gpusat.errors import GpusatError
from gpusat.formula.check import constraints_hold
from gpusat.formula.cnf import Formula
from gpusat.program.arrays import Array

LITERALS_AT_ONCE = 1 << 20  # of the constraints, in all the models that are checked together


def require_models(formula: Formula, models: Array) -> None:
    """Raise unless every row of this bool array is a model."""
    if models.shape[1:] != (formula.num_variables,) or not _all_hold(formula, models):
        raise GpusatError("internal error: a search returned a non-model; run `gpusat selftest`")


def _all_hold(formula: Formula, models: Array) -> bool:
    n = formula.num_variables
    if more := formula._constraints:
        size = n + len(more.xors._literals) + len(more.counted._literals)
        blocks = np.array_split(models, len(models) * size // LITERALS_AT_ONCE + 1)
        if not all(constraints_hold(more, block) for block in blocks):
            return False
    return not native.call(
        f"{__name__}_jit:any_false_clause",
        *(models.view(np.uint8), len(models), n),
        *(formula._literals, formula._offsets, formula.num_clauses),
        *(np.zeros(n, np.int64), np.zeros(n, np.uint8)),
    )
