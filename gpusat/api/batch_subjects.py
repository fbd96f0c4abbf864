"""What `batch` runs on: a formula, a weighted formula or a quadratic problem, by algorithm."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from gpusat.algorithms.plan import Plan
from gpusat.algorithms.registry import BATCH_ALGORITHMS, OPTIMISERS, PARITY, QUADRATIC
from gpusat.engine.plans import checked_options, load, prepare
from gpusat.errors import InputError, OptionError
from gpusat.formula.clauses import normalize
from gpusat.formula.cnf import as_formula, fingerprint, size_of
from gpusat.formula.hybrid.encoding import encoded
from gpusat.formula.hybrid.parts import parts_of
from gpusat.formula.weighted import as_weighted, weighted_fingerprint
from gpusat.formula.weighted_clauses import weighted_clauses
from gpusat.system.control import Control


class Subject(NamedTuple):
    size: int  # as `detached` takes it
    identity: Callable[[], str]  # the fingerprint by which a checkpoint knows it
    plan: Callable[[Control, dict[str, Any]], Plan]  # from the algorithm's options


def batch_options(algorithm: str, given: dict[str, Any]) -> dict[str, Any]:
    options = checked_options(algorithm, BATCH_ALGORITHMS[algorithm].options, given)
    if algorithm in QUADRATIC and "target" not in options:
        raise OptionError(f"{algorithm} needs a target: the value that makes a trial a success")
    return options


def subject_of(given: Any, algorithm: str, format: str | None = None) -> Subject:
    if algorithm in QUADRATIC:
        return _quadratic(given, algorithm, format)
    return (_weighted if algorithm in OPTIMISERS else _plain)(given, algorithm)


def _plain(given: Any, algorithm: str) -> Subject:
    formula = as_formula(given)

    def plan(control: Control, options: dict[str, Any]) -> Plan:
        seen = parts_of(formula) if algorithm in PARITY else normalize(encoded(formula))
        return prepare(algorithm, seen, control, options)

    return Subject(size_of(formula), lambda: fingerprint(formula), plan)


def _weighted(given: Any, algorithm: str) -> Subject:
    formula = as_weighted(given)

    def plan(control: Control, options: dict[str, Any]) -> Plan:
        clauses, weight = weighted_clauses(formula)
        return prepare(algorithm, clauses, control, options | {"weight": weight})

    size = size_of(formula.hard) + size_of(formula.soft)
    return Subject(size, lambda: weighted_fingerprint(formula), plan)


def _quadratic(given: Any, algorithm: str, format: str | None) -> Subject:
    from gpusat.formula.quadratic.given import as_quadratic
    from gpusat.formula.quadratic.objects import from_ising
    from gpusat.formula.quadratic.reduction import reduced

    if algorithm != "ising":
        problem = as_quadratic(given, algorithm == "maxcut", format)
    elif isinstance(given, tuple) and len(given) == 2:
        problem = from_ising(*given)
    else:
        raise InputError("ising takes a pair (h, J); a file or a dimod model goes to qubo")

    def plan(control: Control, options: dict[str, Any]) -> Plan:
        own = dict(options)
        own.pop("format", None)
        maximise = own.pop("maximise", False)
        spins = reduced(problem, maximise or algorithm == "maxcut")
        function = load("gpusat.algorithms." + QUADRATIC[algorithm].function)
        made = function(spins.model, control, **own | {"target": spins.energy_at(own["target"])})
        stated = {name: options[name] for name in ("target", "maximise") if name in options}
        return replace(made, details=made.details | stated)

    return Subject(problem.size, problem.fingerprint, plan)
