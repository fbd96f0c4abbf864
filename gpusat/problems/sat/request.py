"""The arguments of `solve`, checked one by one and against each other."""

import os
from typing import Any, NamedTuple

from gpusat.engine.devices import names_in
from gpusat.engine.plans import checked_options, require_name
from gpusat.errors import OptionError, quote
from gpusat.exact.registry import METHODS
from gpusat.formula.cnf import ClauseList, Formula, as_formula, with_units
from gpusat.inputs import options as declared
from gpusat.inputs.suffixes import FORMULA_NAME
from gpusat.problems.sat.registry import SOLVERS, WALKER
from gpusat.storage.outputs import refuse_input

_NAMES = "auto", *SOLVERS


class SolveRequest(NamedTuple):
    formula: Formula  # with each assumption as a unit clause
    assumptions: tuple[int, ...]
    algorithm: str
    options: dict[str, Any]
    seed: int
    device: str
    threads: int
    cluster: object
    trials: int | None
    first_trial: int
    models: int
    race: bool
    simplify: bool
    proof: str | None


def checked(
    formula: Formula | ClauseList, algorithm: str, options: dict[str, Any], *, seed: Any,
    device: str, threads: Any, cluster: object, trials: Any, first_trial: Any, race: Any,
    assumptions: Any, models: Any, simplify: Any, proof: Any,
) -> SolveRequest:  # fmt: skip
    assumed = declared.ASSUMPTIONS.checked(() if assumptions is None else assumptions)
    formula = with_units(as_formula(formula), assumed)
    require_name(algorithm, _NAMES)
    entry = SOLVERS.get(algorithm)
    request = SolveRequest(
        formula=formula,
        assumptions=assumed,
        algorithm=algorithm,
        options=checked_options(algorithm, entry.options if entry else (), options),
        trials=None if trials is None else declared.TRIALS.checked(trials),
        first_trial=declared.FIRST_TRIAL.checked(first_trial),
        models=declared.MODELS.checked(models),
        race=declared.RACE.checked(race),
        simplify=declared.SIMPLIFY.checked(simplify),
        proof=None if proof is None else declared.PROOF.checked(proof),
        seed=declared.seed_or_drawn(seed),
        threads=declared.threads_or_cores(threads),
        device=device,
        cluster=cluster,
    )
    _refuse_unsuitable(request)
    if request.proof and formula._constraints:
        raise OptionError("a DRAT proof cannot cover XOR or cardinality constraints")
    if request.proof:
        _refuse_overwriting(request.proof, request.options)
    if algorithm == "auto":
        # A race's own CDCL solver writes the proof, so it must see the clauses as given.
        # So must the members that see XOR and cardinality constraints.
        as_given = request.race and (request.proof or formula._constraints)
        return request._replace(simplify=not as_given)
    return request._replace(device="cpu") if algorithm in METHODS | WALKER else request


def _refuse_overwriting(proof: str, options: dict[str, Any]) -> None:
    # `gpusat *.cnf` must not overwrite the second formula with a proof about the first.
    if FORMULA_NAME.search(proof) and os.path.isfile(proof):
        raise OptionError(f"writing {quote(proof, 200)} would overwrite the formula")
    refuse_input(proof, [getattr(options.get("hints"), "path", None)], "the hints")


def _refuse_unsuitable(request: SolveRequest) -> None:
    deterministic = request.algorithm in METHODS
    on_cpu = deterministic or request.algorithm in WALKER
    may_simplify = (
        METHODS[request.algorithm].may_simplify if deterministic else "hints" not in request.options
    )
    unsuitable = {
        "first_trial": request.first_trial and (deterministic or request.algorithm == "auto"),
        "trials": request.trials and deterministic,
        "models": request.models > 1 and deterministic,
        "simplify": request.simplify and not may_simplify,
        "both a proof and assumptions": request.proof and request.assumptions,
        "a proof from kissat": request.proof and request.options.get("solver") == "kissat",
        "a cluster": request.cluster is not None and on_cpu,
        "a GPU": on_cpu and not {"auto", "all", "cpu"} & set(names_in(request.device)),
    }
    for name in (name for name, given in unsuitable.items() if given):
        raise OptionError(f"{request.algorithm} cannot be run with {name}")
