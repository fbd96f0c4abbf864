"""PPZ and the walk outside an independent set of variables.

An assignment of the others is extensible exactly when it satisfies the clauses without the set's
variables and all resolvents on them. Those are the paper's pairs of falsifying clauses, so the
plain algorithms on that formula are the paper's. Modify then extends what they find.
"""

import numpy as np

from gpusat import native
from gpusat.algorithms import ppsz, schoening
from gpusat.algorithms.builder import Builder
from gpusat.algorithms.plan import Details, Plan
from gpusat.algorithms.stopping import end_if_stopped, stoppable
from gpusat.arrays import I32
from gpusat.control import Control
from gpusat.formula.clauses import Clauses, occurrences, widths
from gpusat.formula.independent_set import independent_set

# Resolvents may have this many literals, and as many more as the formula has four times over.
RESOLVENT_LITERALS = 4_000_000


def eliminate(clauses: Clauses, control: Control) -> tuple[Clauses, I32, int]:
    """The formula for the variables outside the set; an order with those first; their number."""
    chosen = independent_set(clauses, control)
    end_if_stopped(control)
    first, occurs = occurrences(clauses)
    # Floats hold these sums exactly, as far as the budget goes.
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
    function = "gpusat.algorithms.indset_jit:eliminate"
    m = native.call(function, clauses, first, occurs, inside, marks, literals, starts)
    end_if_stopped(control)
    outer = Clauses(clauses.n, m, literals[: starts[m]], starts[: m + 1])
    return outer, np.argsort(inside, kind="stable").astype(np.int32), clauses.n - len(kept)


def _details(outer: Clauses, outside: int) -> Details:
    return {"independent_set": outer.n - outside, "clauses_outside": outer.m}


@stoppable
def prepare_ppz(clauses: Clauses, control: Control) -> Plan:
    outer, variables, outside = eliminate(clauses, control)
    trial = Builder(clauses.n)
    y, order = trial.start(), trial.order(variables, shuffled=outside)
    trial.modify(outer, order, y, y)
    trial.modify(clauses, order, y, y, given=outside)
    trial.check(clauses, y)
    bound = ppsz.log2_bound(outer._replace(n=outside))
    return Plan(trial.finish(y), bound, -outside, False, _details(outer, outside))


@stoppable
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
