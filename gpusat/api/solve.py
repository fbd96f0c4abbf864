"""`gpusat.solve`: look for a model, or for a proof that there is none."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusat.api import algorithms, solve_request
from gpusat.api.devices import opened
from gpusat.api.solve_request import Request
from gpusat.arrays import Array
from gpusat.control import Control
from gpusat.engine import statistics
from gpusat.engine.devices import Devices
from gpusat.engine.runner import Runner
from gpusat.engine.search_state import FoundModel, SearchState
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN, UNSATISFIABLE
from gpusat.exact.registry import METHODS
from gpusat.formula import simplify as simplification
from gpusat.formula.check import checked_model
from gpusat.formula.clauses import Clauses, has_empty_clause, normalize
from gpusat.formula.cnf import ClauseList, Formula

Restore = Callable[[Array], Array]


@dataclass(frozen=True, kw_only=True)
class SolveResult:
    status: str  # SATISFIABLE, UNSATISFIABLE or UNKNOWN
    model: tuple[int, ...] | None  # one signed integer for each variable
    algorithm: str  # for `auto`, the one that found the answer
    device: str
    seed: int
    seconds: float
    models: tuple[tuple[int, ...], ...]  # all that were asked for and found, `model` first
    trial: int | None  # that found `model`
    replay: dict[str, Any] | None  # arguments for `solve` that run just that trial again
    miss_probability: float | None  # after failed trials: a proved bound, if it is below 1
    work: dict[str, int]
    details: dict[str, Any]


def solve(
    formula: Formula | ClauseList,
    algorithm: str = "auto",
    *,
    seed: int | None = None,
    device: str = "auto",
    threads: int | None = None,
    cluster: Any = None,
    timeout: float | None = None,
    trials: int | None = None,
    first_trial: int = 0,
    race: bool = False,
    assumptions: Iterable[int] = (),
    models: int = 1,
    simplify: bool = False,
    progress: Callable[[str], object] | None = None,
    **options: Any,
) -> SolveResult:
    """Search for up to `models` distinct models in which the `assumptions` hold.

    A seed gives the same models everywhere, unless `race` is set. They are not uniform samples.
    `cluster` is a Dask scheduler's address, "local" or a `distributed.Client`.

    >>> solve([[1, -2], [2, 3], [-3]], seed=1).model
    (1, 2, -3)
    """
    request = solve_request.checked(
        formula, algorithm, options, seed=seed, device=device, threads=threads, cluster=cluster,
        trials=trials, first_trial=first_trial, race=race, assumptions=assumptions, models=models,
        simplify=simplify,
    )  # fmt: skip
    with opened(request.device, request.threads, request.cluster) as devices:
        control = Control(timeout, progress)
        state, restore = _search(request, devices, control)
    return _result(request, state, restore, devices, control)


def _search(request: Request, devices: Devices, control: Control) -> tuple[SearchState, Restore]:
    """What the algorithm found, and how to turn its models into models of the formula as given."""
    clauses, simplified = normalize(request.formula), None
    if request.simplify:
        simplified = simplification.simplify(clauses, keep_models=request.models > 1)
        clauses = simplified.clauses
    state = SearchState(clauses.n, request.models, request.race, control)
    if simplified and simplified.refuted:
        state.refuted_by = "simplify"
    elif request.algorithm in METHODS:
        _deterministic(request, clauses, state, control)
    elif request.algorithm == "auto":
        auto = algorithms.load("gpusat.engine.portfolio.schedule:run")
        auto(state, clauses, request.seed, devices, control, request.trials)
    else:
        _randomized(request, clauses, state, devices, control)
    return state, simplified.restore if simplified else np.asarray


def _deterministic(
    request: Request, clauses: Clauses, state: SearchState, control: Control
) -> None:
    method = algorithms.load(METHODS[request.algorithm].function)
    outcome = method(clauses, control, request.threads, request.seed, **request.options)
    state.work = outcome.work
    if outcome.status == SATISFIABLE:
        values = np.asarray(outcome.values, bool)
        state.add(FoundModel(values, request.algorithm, "cpu", None, request.options))
    elif outcome.status == UNSATISFIABLE:
        state.refuted_by = request.algorithm


def _randomized(
    request: Request, clauses: Clauses, state: SearchState, devices: Devices, control: Control
) -> None:
    algorithm, options, trials = request.algorithm, request.options, request.trials
    plan = algorithms.prepare(algorithm, clauses, control, options)
    state.details = plan.details
    if trials is None:
        unsatisfiable = has_empty_clause(clauses) or plan.details.get("refuted")
        trials = 1 if unsatisfiable else algorithms.default_trials(plan, request.first_trial)
    first, end = algorithms.trial_range(request.first_trial, trials)
    runner = Runner(plan.program, request.seed, devices, control)
    if request.trials is not None or state.goal.first_only:
        state.run(runner, first, end, algorithm, options)
    else:
        state.run_until_stalled(runner, first, end, algorithm, options)
    miss = statistics.miss_probability(plan, first, first + state.trials)
    state.miss_probability = miss if miss < 1 else None


def _result(
    request: Request, state: SearchState, restore: Restore, devices: Devices, control: Control
) -> SolveResult:
    found = list(state.found.values())
    models = tuple(checked_model(request.formula, restore(model.values)) for model in found)
    winner = found[0] if found else None
    # Once a model is found, the work done by other trials depends on the device, so it is omitted.
    trials = {"trials": state.trials, "flips": state.flips} if state.trials and not found else {}
    return SolveResult(
        status=SATISFIABLE if found else UNSATISFIABLE if state.refuted_by else UNKNOWN,
        model=models[0] if models else None,
        algorithm=winner.algorithm if winner else state.refuted_by or request.algorithm,
        device=winner.device if winner else "cpu" if state.refuted_by else devices.name,
        seed=request.seed,
        seconds=control.seconds,
        models=models,
        trial=winner.trial if winner else None,
        replay=_replay(request, winner) if winner else None,
        miss_probability=None if found else state.miss_probability,
        work=trials | state.work,
        details=state.details,
    )


def _replay(request: Request, winner: FoundModel) -> dict[str, Any] | None:
    if winner.trial is None:
        return None
    replay = {"algorithm": winner.algorithm, "seed": request.seed, "first_trial": winner.trial}
    # Simplification keeps pure literals when several models are wanted. The replay must see the
    # same clauses, so it then asks for two models.
    same_clauses = {
        "simplify": request.simplify,
        "assumptions": request.assumptions,
        "models": request.simplify and request.models > 1 and 2,
    }
    return replay | {"trials": 1, **winner.options, **{k: v for k, v in same_clauses.items() if v}}
