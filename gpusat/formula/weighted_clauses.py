"""A Max-SAT problem in the form that searches work on: normalized clauses, each with a weight."""

import numpy as np

from gpusat.formula.clauses import Clauses, normalize
from gpusat.formula.cnf import Formula
from gpusat.formula.transform import joined, select
from gpusat.formula.weighted import HARD, WeightedFormula
from gpusat.program.arrays import I64, Array


def weighted_clauses(problem: WeightedFormula) -> tuple[Clauses, I64]:
    """The hard clauses, of weight HARD, and then the soft ones that can cost anything."""
    hard, soft, weights = normalize(problem.hard), normalize(problem.soft), problem.weights
    if soft.m < len(weights):
        weights = weights[~_is_tautology(problem.soft)]
    if not weights.all():
        soft, weights = select(soft, weights > 0), weights[weights > 0]
    return joined(hard, soft), np.concatenate((np.full(hard.m, HARD), weights))


def _is_tautology(formula: Formula) -> Array:
    owners = np.repeat(np.arange(len(formula)), np.diff(formula._offsets))
    keys = np.sort(owners << 32 | 2 * np.abs(formula._literals) + (formula._literals < 0))
    found = np.zeros(len(formula), bool)
    found[keys[1:][keys[1:] ^ keys[:-1] == 1] >> 32] = True
    return found
