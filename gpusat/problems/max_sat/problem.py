"""A weighted formula in the form that every Max-SAT search works on."""

from typing import NamedTuple

import numpy as np

from gpusat.formula.clauses import Clauses, widths
from gpusat.formula.transform import select, without_unused
from gpusat.formula.weighted import HARD, WeightedFormula
from gpusat.formula.weighted_clauses import weighted_clauses
from gpusat.program.arrays import I64, Array

HUGE_LITERALS = 2_000_000


class MaxsatProblem(NamedTuple):
    clauses: Clauses  # the hard ones first; none is empty, and every variable occurs
    weight: I64  # positive, or HARD
    used: Array  # which of the formula's variables those are
    constant: int  # the weight of the empty soft clauses, which the searches' costs leave out
    infeasible: bool  # a hard clause is empty

    @property
    def is_huge(self) -> bool:
        """Whether setting up a search takes most of a second, or more."""
        return len(self.clauses.literals) >= HUGE_LITERALS

    def hard_clauses(self) -> Clauses:
        return select(self.clauses, self.weight == HARD)


def reduced(formula: WeightedFormula) -> MaxsatProblem:
    clauses, weight = weighted_clauses(formula)
    empty = widths(clauses) == 0
    kept, hard = ~empty, weight == HARD
    clauses, used = without_unused(select(clauses, kept) if empty.any() else clauses)
    constant = int(weight[empty & ~hard].sum())
    return MaxsatProblem(clauses, weight[kept], used, constant, bool((empty & hard).any()))


def false_clauses(clauses: Clauses, values: Array) -> Array:
    """A mask of the clauses that these values leave false. No clause may be empty."""
    true = values[clauses.literals >> 1] != (clauses.literals & 1)
    return ~np.logical_or.reduceat(true, clauses.starts[:-1])
