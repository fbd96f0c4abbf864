"""A weighted formula in the form that every Max-SAT search works on."""

from typing import NamedTuple

import numpy as np

from gpusat.arrays import I64, Array
from gpusat.formula.clauses import Clauses, normalize, widths
from gpusat.formula.cnf import Formula
from gpusat.formula.transform import select, without_unused
from gpusat.formula.weighted import HARD, WeightedFormula


class Problem(NamedTuple):
    clauses: Clauses  # the hard ones first; none is empty, and every variable occurs
    weight: I64  # positive, or HARD
    used: Array  # which of the formula's variables those are
    constant: int  # the weight of the empty soft clauses, which the searches' costs leave out
    infeasible: bool  # a hard clause is empty


def reduced(formula: WeightedFormula) -> Problem:
    clauses, weight = _weighted_clauses(formula)
    empty = widths(clauses) == 0
    kept, hard = ~empty & (weight > 0), weight == HARD
    clauses, used = without_unused(select(clauses, kept))
    constant = int(weight[empty & ~hard].sum())
    return Problem(clauses, weight[kept], used, constant, bool((empty & hard).any()))


def false_clauses(clauses: Clauses, values: Array) -> Array:
    """A mask. No clause may be empty."""
    true = values[clauses.literals >> 1] != (clauses.literals & 1)
    return ~np.logical_or.reduceat(true, clauses.starts[:-1])


def _weighted_clauses(problem: WeightedFormula) -> tuple[Clauses, I64]:
    hard, soft, weights = normalize(problem.hard), normalize(problem.soft), problem.weights
    if soft.m < len(weights):
        weights = weights[~_is_tautology(problem.soft)]
    literals = np.concatenate((hard.literals, soft.literals))
    starts = np.concatenate((hard.starts[:-1], soft.starts + hard.starts[-1]))
    clauses = Clauses(hard.n, hard.m + soft.m, literals, starts)
    return clauses, np.concatenate((np.full(hard.m, HARD), weights))


def _is_tautology(formula: Formula) -> Array:
    owners = np.repeat(np.arange(len(formula)), np.diff(formula._offsets))
    keys = np.sort(owners << 32 | 2 * np.abs(formula._literals) + (formula._literals < 0))
    found = np.zeros(len(formula), bool)
    found[keys[1:][keys[1:] ^ keys[:-1] == 1] >> 32] = True
    return found
