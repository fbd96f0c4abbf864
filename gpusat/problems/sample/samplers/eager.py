"""Eager PPZ for sampling: the sampling set is guessed first, and a guess that fails is retried."""

import numpy as np

from gpusat.algorithms import sampling
from gpusat.algorithms.builder import Builder
from gpusat.formula.clauses import Clauses
from gpusat.program.layout import FOR_CLEARING
from gpusat.program.stages import Program


def program(clauses: Clauses, shown: int) -> Program:
    trial, variables = Builder(clauses.n), np.arange(clauses.n, dtype=np.int32)
    # `propagate` retries only if it has rows that mark the given variables. Here none is given.
    y, given = trial.start(), trial.reserve(clauses.n)
    trial.bias(sampling.table(sampling.certain(2 * variables + 1)), given, FOR_CLEARING)
    trial.propagate(clauses, trial.order(variables, shuffled=shown), y, given)
    trial.check(clauses, y)
    return trial.finish(y, gather=True)
