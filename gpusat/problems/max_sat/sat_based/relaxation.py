"""A weighted formula as hard clauses alone, with a penalty on some of the literals."""

from typing import NamedTuple

import numpy as np

from gpusat.formula.clauses import Clauses, widths
from gpusat.formula.transform import select
from gpusat.formula.weighted import HARD
from gpusat.problems.max_sat.problem import MaxsatProblem, false_clauses
from gpusat.program.arrays import I64, Array


class Relaxation(NamedTuple):
    """Each soft clause that is no unit has a new variable, which excuses it if it is true."""

    clauses: Clauses
    penalty: I64  # by literal: the cost if it is true. At most one of a variable's two has any
    offset: int  # the cost that opposite unit clauses force
    relaxed: Clauses  # the soft clauses that have a new variable, in its order

    @property
    def variables(self) -> int:
        """Of the problem."""
        return self.relaxed.n

    def extended(self, values: Array) -> Array:
        """A model of the problem, with the new variables' cheapest values."""
        return np.append(values, false_clauses(self.relaxed, values))

    def cost(self, values: Array) -> int:
        """Of an extended model, without the offset."""
        return int(self.penalty[2 * np.arange(len(values)) + ~values].sum())


def relax(problem: MaxsatProblem) -> Relaxation:
    given, weight, width = problem.clauses, problem.weight, widths(problem.clauses)
    is_unit, is_long = (weight != HARD) & (width == 1), (weight != HARD) & (width > 1)
    n = given.n + int(is_long.sum())
    excuses = 2 * np.arange(given.n, n, dtype=np.int32)
    literals = np.insert(given.literals, given.starts[1:][is_long], excuses)
    starts = given.starts + np.append(0, np.cumsum(is_long)).astype(np.int32)
    clauses = select(Clauses(n, given.m, literals, starts), ~is_unit)

    penalty = np.zeros(2 * n, np.int64)
    np.add.at(penalty, given.literals[given.starts[:-1][is_unit]] ^ 1, weight[is_unit])
    penalty[excuses] = weight[is_long]
    forced = np.minimum(penalty[::2], penalty[1::2])
    penalty -= np.repeat(forced, 2)
    return Relaxation(clauses, penalty, int(forced.sum()), select(given, is_long))
