"""PPZ (Paturi, Pudlák and Zane, 1997) and PPSZ (with Saks, 1998).

Both run Modify on a random order of the variables. PPSZ first adds resolvents of bounded width.
"""

from typing import Any

from gpusat.algorithms.builder import Builder
from gpusat.algorithms.plan import Details, Plan
from gpusat.formula.clauses import Clauses, max_width
from gpusat.formula.preprocessing.resolve import Closure, resolve
from gpusat.system.control import Control, importing


def log2_bound(clauses: Clauses) -> float:
    """PPZ's 2^−n(1 − 1/k). Resolvents only help; PPSZ's better bound is asymptotic."""
    return -clauses.n * (1 - 1 / max(max_width(clauses), 1))


def closure_details(closure: Closure) -> Details:
    return {
        "width": closure.width,
        "resolvents": closure.resolvents,
        "closure_complete": closure.complete,
        "refuted": closure.refuted,
    }


def _search(
    clauses: Clauses, forcing: Clauses, details: Details, eager: bool = False, **bias: Any
) -> Plan:
    """PPZ's plan, with units from `forcing`, which may have resolvents. `clauses` are checked."""
    trial = Builder(clauses.n)
    y, by_start = trial.start(), float(-clauses.n)
    if bias:
        with importing():
            from gpusat.algorithms import biased

        start = biased.for_modify(clauses, **bias)
        trial.bias(start.table(), y)
        by_start, details = start.log2_distance_pgf(0), details | start.details
    if eager:  # guesses only variables that Modify would guess too, so the bound stands
        trial.propagate(forcing, trial.order(), y)
    else:
        trial.modify(forcing, trial.order(), y, y)
    trial.check(clauses, y)
    # Under a bias, any vector of guesses keeps at least 2^(by_start + n) times its uniform
    # probability, so the bound shrinks by no more than that factor.
    return Plan(
        trial.finish(y), log2_bound(clauses) + (by_start + clauses.n), by_start, False, details
    )


def prepare_ppz(clauses: Clauses, control: Control, **options: Any) -> Plan:
    return _search(clauses, clauses, {}, **options)


def prepare(clauses: Clauses, control: Control, **options: Any) -> Plan:
    width, budget = options.pop("width", None), options.pop("clause_budget", None)
    closure = resolve(clauses, control, width, budget)
    return _search(clauses, closure.clauses, closure_details(closure), **options)
