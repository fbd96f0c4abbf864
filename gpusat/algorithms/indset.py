"""PPZ and the walk outside an independent set: variables of which no two share a clause.

The paper is by Gummadi, Narayanaswamy and Venkatakrishnan (2004).

The set is removed by variable elimination (Davis and Putnam, 1960). An assignment of the other
variables extends to a model exactly when it satisfies the clauses without the set's variables and
all resolvents on them. The resolvents are the paper's pairs of falsifying clauses,
so the plain algorithms on that formula are the paper's. Modify then assigns the set.
"""

import numpy as np

from gpusat import native
from gpusat.algorithms import ppsz, schoening
from gpusat.algorithms.builder import Builder
from gpusat.algorithms.plan import Details, Plan
from gpusat.formula.clauses import Clauses, occurrences, widths
from gpusat.formula.preprocessing.independent_set import independent_set
from gpusat.program.arrays import I32
from gpusat.system.control import Control

# The resolvents may have this many literals, plus four times as many as the formula.
RESOLVENT_LITERALS = 4_000_000


def eliminate(clauses: Clauses, control: Control) -> tuple[Clauses, I32, int]:
    """Returns the formula without the set, an order with the set last, and the number outside it.

    The variables with the largest resolvents leave the set if the budget requires it.
    """
    chosen = independent_set(clauses, control)
    control.check()
    first, occurs = occurrences(clauses)
    # For each literal, how many others its clauses have. Float sums are exact within the budget.
    others = np.bincount(
        clauses.literals, np.repeat(widths(clauses) - 1, widths(clauses)), 2 * clauses.n
    )
    count, others = np.diff(first).reshape(-1, 2)[chosen], others.reshape(-1, 2)[chosen]
    resolvents = count.prod(axis=1, dtype=float)
    sizes = (count * others[:, ::-1]).sum(axis=1)
    cheapest = np.argsort(sizes + resolvents, kind="stable")
    budget = min(RESOLVENT_LITERALS + 4 * len(clauses.literals), 1 << 29)
    kept = cheapest[np.cumsum((sizes + resolvents)[cheapest]) <= budget]
    inside = np.zeros(clauses.n, np.uint8)
    inside[chosen[kept]] = 1

    literals = np.empty(len(clauses.literals) + int(sizes[kept].sum()), np.int32)
    starts = np.zeros(clauses.m + int(resolvents[kept].sum()) + 1, np.int32)
    marks = np.full(2 * clauses.n, -1, np.int32)
    function = f"{__name__}_jit:eliminate"
    m = native.call(function, clauses, first, occurs, inside, marks, literals, starts)
    control.check()
    outer = Clauses(clauses.n, m, literals[: starts[m]], starts[: m + 1])
    return outer, np.argsort(inside, kind="stable").astype(np.int32), clauses.n - len(kept)


def _details(outer: Clauses, outside: int) -> Details:
    return {"independent_set": outer.n - outside, "clauses_outside": outer.m}


def prepare_ppz(clauses: Clauses, control: Control) -> Plan:
    outer, variables, outside = eliminate(clauses, control)
    trial = Builder(clauses.n)
    y, order = trial.start(), trial.order(variables, shuffled=outside)
    trial.modify(outer, order, y, y)
    trial.modify(clauses, order, y, y, given=outside)
    trial.check(clauses, y)
    bound = ppsz.log2_bound(outer._replace(n=outside))
    return Plan(trial.finish(y), bound, -outside, False, _details(outer, outside))


def prepare_walk(
    clauses: Clauses, control: Control, flips: int | None = None, clause_order: str = "sweep"
) -> Plan:
    flips = 3 * clauses.n if flips is None else flips
    outer, variables, outside = eliminate(clauses, control)
    trial = Builder(clauses.n, flips)
    y = trial.start()
    trial.walk(outer, y, clause_order)
    trial.modify(clauses, trial.order(variables, shuffled=0), y, y, given=outside)
    trial.check(clauses, y)
    bound = schoening.log2_bound(outer._replace(n=outside), flips)
    independent, details = clause_order == "sweep", _details(outer, outside)
    return Plan(trial.finish(y), bound, bound if independent else -outside, independent, details)
