"""Checks many models at once against the clauses as read. Shares no code with any search."""

import numpy as np

from gpusat import native
from gpusat.errors import GpusatError
from gpusat.formula.cnf import Formula
from gpusat.program.arrays import Array


def require_models(formula: Formula, models: Array) -> None:
    """Raise unless every row of this bool array is a model."""
    n = formula.num_variables
    if models.shape[1:] != (n,) or native.call(
        f"{__name__}_jit:any_false_clause",
        *(models.view(np.uint8), len(models), n),
        *(formula._literals, formula._offsets, formula.num_clauses),
        *(np.zeros(n, np.int64), np.zeros(n, np.uint8)),
    ):
        raise GpusatError("internal error: a search returned a non-model; run `gpusat selftest`")
