"""PPZ and PPSZ: Modify on a random order, with or without Resolve before it."""

from gpusat.algorithms.builder import Builder
from gpusat.algorithms.plan import Plan
from gpusat.algorithms.resolve import Closure, resolve
from gpusat.control import Control
from gpusat.formula.clauses import Clauses, max_width


def log2_bound(clauses: Clauses) -> float:
    """PPZ's 2^−n(1 − 1/k). Resolvents only help; PPSZ's better bound is asymptotic."""
    return -clauses.n * (1 - 1 / max(max_width(clauses), 1))


def closure_details(closure: Closure) -> dict[str, int | bool | str]:
    return {
        "width": closure.width,
        "resolvents": closure.resolvents,
        "closure_complete": closure.complete,
        "refuted": closure.refuted,
    }


def _search(clauses: Clauses, forcing: Clauses, details: dict[str, int | bool | str]) -> Plan:
    trial = Builder(clauses.n)
    y = trial.start()
    trial.modify(forcing, trial.order(), y, y)
    trial.check(clauses, y)
    return Plan(trial.finish(y), log2_bound(clauses), -clauses.n, False, details)


def prepare_ppz(clauses: Clauses, control: Control) -> Plan:
    return _search(clauses, clauses, {})


def prepare(
    clauses: Clauses, control: Control, width: int | None = None, clause_budget: int | None = None
) -> Plan:
    closure = resolve(clauses, width, clause_budget, control)
    return _search(clauses, closure.clauses, closure_details(closure))
