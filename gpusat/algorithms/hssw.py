"""The 3-SAT algorithm of Hofmeister, Schöning, Schuler and Watanabe (2002; thesis 4.4).

Both of its halves first assign a maximal set of clauses that share no variable. Red2 satisfies them
uniformly and decides the 2-SAT formula that is left. RW satisfies them with a bias, and walks.
"""

import math
from typing import NamedTuple

import numpy as np

from gpusat.algorithms import distributions, sampling
from gpusat.algorithms.builder import Builder
from gpusat.algorithms.distributions import log2_distance_pgf, patterns
from gpusat.algorithms.independent_clauses import Members, independent_clauses
from gpusat.algorithms.plan import Details, Plan
from gpusat.errors import OptionError
from gpusat.formula.clauses import Clauses, max_width
from gpusat.program.layout import FOR_RED2
from gpusat.system.control import Control


class Starts(NamedTuple):
    """The start distributions of Red2 and RW.

    In `red2`, the extra variable n + v says that v is given. The 2-SAT step finds the others.
    """

    red2: sampling.Parts
    rw: sampling.Parts
    log2_bound: float  # of the better of the two
    log2_red2_bound: float


def require_3cnf(clauses: Clauses, name: str) -> None:
    if (width := max_width(clauses)) > 3:
        raise OptionError(
            f"{name} needs 3-CNF, but a clause has {width} literals; schoening takes any width"
        )


def starts(members: Members, n: int, unknown: np.ndarray, flips: int) -> Starts:
    """Ind-Clauses-Assign for Red2 and RW. The caller fixes the variables outside `unknown`."""
    red2 = {kind: distributions.uniform(rows, patterns(kind)) for kind, rows in members.items()}
    rw = {kind: distributions.for_walk(kind, rows) for kind, rows in members.items()}
    is_free = np.zeros(n, bool)
    is_free[unknown] = True
    for rows in members.values():
        is_free[rows >> 1] = False
    by_red2 = sum(log2_distance_pgf(part, patterns(kind), 0) for kind, part in red2.items())
    # Of the walks that Theorem 4.3 counts, half or more arrive within 3n flips.
    by_rw = sum(log2_distance_pgf(part, patterns(kind), 1 / 2) for kind, part in rw.items())
    by_rw += int(is_free.sum()) * math.log2(3 / 4) - 1
    bound = max(by_red2, by_rw) if flips >= 3 * len(unknown) else by_red2
    first_guesses, marks = 2 * np.flatnonzero(is_free) + 1, 2 * np.arange(n, 2 * n) + is_free
    rest = sampling.certain(np.concatenate((first_guesses, marks)))
    return Starts([*red2.values(), *rest], [*rw.values()], bound, by_red2)


def combined(
    clauses: Clauses, both: Starts, flips: int, clause_order: str, details: Details
) -> Plan:
    trial = Builder(clauses.n, flips)
    # `given` must follow z, so that Red2's variable n + v lands in its row v.
    y, z, given = trial.start(), trial.reserve(clauses.n), trial.reserve(clauses.n)
    trial.bias(sampling.table(both.red2), z, FOR_RED2)
    trial.propagate(clauses, trial.order(shuffled=0), z, given)
    trial.check(clauses, z)
    trial.bias(sampling.table(both.rw), y)
    trial.walk(clauses, y, clause_order)
    trial.check(clauses, y, result=z)
    independent = clause_order == "sweep"
    own = both.log2_bound if independent else both.log2_red2_bound
    return Plan(trial.finish(z), both.log2_bound, own, independent, details)


def prepare(
    clauses: Clauses, control: Control, flips: int | None = None, clause_order: str = "sweep"
) -> Plan:
    require_3cnf(clauses, "hssw")
    flips = 3 * clauses.n if flips is None else flips
    members = independent_clauses(clauses)
    both = starts(members, clauses.n, np.arange(clauses.n), flips)
    details: Details = {"independent_clauses": sum(map(len, members.values()))}
    return combined(clauses, both, flips, clause_order, details)
