"""Schöning's algorithm (1999): a uniform or biased start, then RandomWalk."""

import math
from typing import TYPE_CHECKING, Any

from gpusat.algorithms.builder import Builder
from gpusat.algorithms.plan import Details, Plan
from gpusat.formula.clauses import Clauses, max_width
from gpusat.system.control import Control, importing

if TYPE_CHECKING:
    from gpusat.algorithms.biased import Start


def log2_bound(clauses: Clauses, flips: int) -> float:
    """(2/3)·(k / (2(k − 1)))^n with 3n flips. With fewer, the chance to start at a model: 2^−n."""
    k = max(max_width(clauses), 3)
    walk = math.log2(2 / 3) + clauses.n * math.log2(k / (2 * (k - 1)))
    return max(walk, -clauses.n) if flips >= 3 * clauses.n else -clauses.n


def log2_biased_bound(clauses: Clauses, flips: int, start: "Start") -> float:
    """Lemma 3.1, halved: of the walks that it counts, half or more arrive within 3n flips."""
    if start.is_uniform:
        return log2_bound(clauses, flips)
    walk = start.log2_distance_pgf(1 / (max(max_width(clauses), 3) - 1)) - 1
    by_start = start.log2_distance_pgf(0)
    return max(walk, by_start) if flips >= 3 * clauses.n else by_start


def prepare(
    clauses: Clauses,
    control: Control,
    flips: int | None = None,
    clause_order: str = "sweep",
    **bias: Any,
) -> Plan:
    flips = 3 * clauses.n if flips is None else flips
    trial = Builder(clauses.n, flips)
    y = trial.start()
    bound, by_start = log2_bound(clauses, flips), float(-clauses.n)
    details: Details = {}
    if bias:
        with importing():
            from gpusat.algorithms import biased

        start = biased.for_walk(clauses, **bias)
        trial.bias(start.table(), y)
        bound, by_start = log2_biased_bound(clauses, flips, start), start.log2_distance_pgf(0)
        details = start.details
    trial.walk(clauses, y, clause_order)
    trial.check(clauses, y)
    independent = clause_order == "sweep"
    return Plan(trial.finish(y), bound, bound if independent else by_start, independent, details)
