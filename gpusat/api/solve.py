"""`gpusat.solve`: look for a model, or for a proof that there is none."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusat import native
from gpusat.api.devices import opened
from gpusat.api.results import Answer
from gpusat.engine import plans, statistics
from gpusat.engine.devices import Devices, cpu_only
from gpusat.engine.runner import Runner
from gpusat.errors import GpusatError
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN, UNSATISFIABLE
from gpusat.exact.registry import METHODS
from gpusat.formula.check import checked_model
from gpusat.formula.clauses import Clauses, has_empty_clause, normalize
from gpusat.formula.cnf import ClauseList, Formula, size_of
from gpusat.formula.hybrid.encoding import encoded
from gpusat.formula.hybrid.parts import Parts, only_clauses, parts_of
from gpusat.formula.preprocessing import simplify as simplification
from gpusat.inputs.options import MAX_TRIAL, either
from gpusat.problems.sat.context import SolveContext
from gpusat.problems.sat.expected import calls_of_auto
from gpusat.problems.sat.registry import RACE_GAIN, SEE_CONSTRAINTS, WALKER
from gpusat.problems.sat.request import SolveRequest, checked
from gpusat.problems.sat.search_state import FoundModel, SearchState
from gpusat.program.arrays import Array
from gpusat.storage.outputs import claimed
from gpusat.system import hints
from gpusat.system.control import Control, Stopped
from gpusat.system.detach import detached

CORE_SPEED = 8  # a core ends at least this many walks before a GPU's thread ends its first
Restore = Callable[[Array], Array]


@dataclass(frozen=True, kw_only=True, repr=False)
class SolveResult(Answer):
    """What `solve` found, and how to find it again."""

    status: str  # SATISFIABLE, UNSATISFIABLE or UNKNOWN
    model: tuple[int, ...] | None  # one signed integer for each variable
    algorithm: str  # for `auto`, the one that found the answer
    device: str
    seed: int
    seconds: float
    models: tuple[tuple[int, ...], ...]  # all that were asked for and found, `model` first
    trial: int | None  # that found `model`
    # Arguments for `solve` that find `model` again, and run nothing else.
    replay: dict[str, Any] | None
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
    assumptions: Iterable[int] | Mapping[int, bool] = (),
    assume: Iterable[int] | Mapping[int, bool] = (),
    models: int = 1,
    simplify: bool = False,
    proof: str | os.PathLike[str] | None = None,
    progress: Callable[[str], object] | None = None,
    **options: Any,
) -> SolveResult:
    """Search for up to `models` distinct models in which the `assumptions` hold.

    Set `race` for a hard formula. Without it, a seed gives the same models everywhere. They are
    not uniform samples.
    `cluster` is a Dask scheduler's address, "local" or a `distributed.Client`. With `proof`,
    UNSATISFIABLE comes with a DRAT proof in that file or stream; "-" is standard output.

    >>> solve([[1, -2], [2, 3], [-3]], seed=1).model
    (1, 2, -3)
    """
    assumed = either(assumptions=assumptions, assume=assume)
    request = checked(
        formula, algorithm, options, seed=seed, device=device, threads=threads, cluster=cluster,
        trials=trials, first_trial=first_trial, race=race, models=models,
        assumptions=assumed, simplify=simplify, proof=proof,
    )  # fmt: skip
    with ExitStack() as stack:
        with opened(request.device, request.threads, request.cluster, lazily=True) as devices:
            control = Control(timeout, progress)
            if request.proof:
                stack.enter_context(claimed(request.proof, control.stopped))
            state, restore = _search(request, devices, control)
        if request.proof and state.refuted_by and not state.found and not state.proved:
            _prove(request, state, control)
    if not (state.found or state.refuted_by or request.race) and algorithm == "auto":
        hints.without_an_answer(RACE_GAIN)
    return _result(request, state, restore, devices, control)


def _search(
    request: SolveRequest, devices: Devices, control: Control
) -> tuple[SearchState, Restore]:
    """What the algorithm found, and how to turn its models into models of the formula as given."""
    state, simplified = SearchState(0, request.models, request.race, control), None

    def search(control: Control) -> None:
        nonlocal state, simplified
        formula, sees_constraints = request.formula, request.algorithm in SEE_CONSTRAINTS
        wanted = sees_constraints or (request.algorithm == "auto" and formula._constraints)
        parts = parts_of(formula) if wanted and not request.simplify else None
        clauses = parts.clauses if parts and sees_constraints else normalize(encoded(formula))
        if request.simplify:
            simplified = simplification.simplify(clauses, keep_models=request.models > 1)
            clauses = simplified.clauses
        state = SearchState(clauses.n, request.models, request.race, control)
        if simplified and simplified.refuted:
            state.refuted_by = "simplify"
        else:
            _run(request, clauses, parts, state, devices, control)

    expected = calls_of_auto if request.algorithm == "auto" else None
    with suppress(Stopped), native.expecting(expected):  # the models found so far are kept
        detached(search, control, size_of(request.formula), lambda: state.settled)
    return state.snapshot(), simplified.restore if simplified else np.asarray


def _run(
    request: SolveRequest, clauses: Clauses, parts: Parts | None, state: SearchState,
    devices: Devices, control: Control,
) -> None:  # fmt: skip
    seen = (parts or only_clauses(clauses)) if request.algorithm in SEE_CONSTRAINTS else clauses
    if request.algorithm in METHODS:
        _deterministic(request, seen, state, control)
    elif request.algorithm in WALKER:
        first = request.first_trial
        trials = range(*plans.trial_range(first, request.trials or MAX_TRIAL - first))
        walk = plans.load("gpusat.problems.sat.hybrid.named:walk")
        walk(seen, trials, request.seed, state, control)
    elif request.algorithm == "auto":
        context = SolveContext(
            state, clauses, request.seed, request.trials, request.proof, devices=devices,
            threads=request.threads, control=control, limits_trials=bool(request.trials),
            parts=parts,
        )  # fmt: skip
        plans.load("gpusat.problems.sat.auto:run")(context)
    else:
        _randomized(request, seen, state, devices, control)


def _deterministic(
    request: SolveRequest, clauses: Clauses | Parts, state: SearchState, control: Control
) -> None:
    method, options = plans.load(METHODS[request.algorithm].function), request.options
    if request.algorithm == "cdcl" and request.proof and not request.simplify:
        options, state.proved = options | {"proof": request.proof}, True
    outcome = method(clauses, control, request.threads, request.seed, **options)
    # Only CaDiCaL writes proofs, so a replay, which writes none, must ask for it by name.
    solver = {"solver": outcome.details["solver"]} if "proof" in options else {}
    state.conclude(outcome, request.algorithm, request.options | solver)


def _prove(request: SolveRequest, state: SearchState, control: Control) -> None:
    """Refute the formula again with CaDiCaL, since the method that did so writes no proofs."""
    cdcl = plans.load(METHODS["cdcl"].function)
    status = cdcl(normalize(request.formula), control, 1, request.seed, proof=request.proof).status
    if status == SATISFIABLE:
        raise GpusatError(f"internal error: {state.refuted_by} refuted a satisfiable formula")
    if status == UNKNOWN:
        note = "%s found the formula unsatisfiable, but the run was stopped before it had a proof"
        logging.getLogger("gpusat").warning(note, state.refuted_by)
        state.refuted_by, state.details = None, {}


def _randomized(
    request: SolveRequest, seen: Clauses | Parts, state: SearchState, devices: Devices,
    control: Control,
) -> None:  # fmt: skip
    clauses = seen.clauses if isinstance(seen, Parts) else seen
    algorithm, options, trials = request.algorithm, request.options, request.trials
    plan = plans.try_prepare(
        algorithm, options, lambda: plans.prepare(algorithm, seen, control, options)
    )
    state.details = plan.details
    if trials is None:
        unsatisfiable = has_empty_clause(clauses) or plan.details.get("refuted")
        trials = 1 if unsatisfiable else plans.default_trials(plan, request.first_trial)
    first, end = plans.trial_range(request.first_trial, trials)

    def runner(devices: Devices) -> Runner:
        return Runner(plan.program, request.seed, devices, control)

    if request.trials is None and not state.goal.first_only:
        state.run_until_stalled(runner(devices), first, end, algorithm, options)
    else:
        # The lowest successful walker wins, and a core finishes one long before a GPU thread does.
        early = first
        if plan.program.walkers and not (request.race or devices.includes_cpu or devices.pool):
            early = min(first + CORE_SPEED * request.threads, end)
            state.run(runner(cpu_only(request.threads)), first, early, algorithm, options)
        if not state.done:
            state.run(runner(devices), early, end, algorithm, options)
    miss = statistics.miss_probability(plan, first, first + state.trials)
    state.miss_probability = miss if miss < 1 else None


def _result(
    request: SolveRequest, state: SearchState, restore: Restore, devices: Devices, control: Control
) -> SolveResult:
    found = list(state.found.values())
    n = request.formula.num_variables  # any further ones encode its constraints
    models = tuple(checked_model(request.formula, restore(model.values)[:n]) for model in found)
    winner = state.winner
    device = "cpu" if state.refuted_by else state.device_names(devices.name)
    # Once a model is found, the work done by other trials depends on the device, so it is omitted.
    trials = {"trials": state.trials, "flips": state.flips} if state.trials and not found else {}
    # A refutation beside a model only says that there are no more, and is not what settled the run.
    details = (
        {**winner.details} if winner and (winner.details or state.refuted_by) else state.details
    )
    algorithm = winner.algorithm if winner else state.refuted_by or request.algorithm
    # In a race the counters are williams's, and say nothing of another winner.
    counted = not request.race or algorithm in (request.algorithm, "williams")
    return SolveResult(
        status=SATISFIABLE if found else UNSATISFIABLE if state.refuted_by else UNKNOWN,
        model=models[0] if models else None,
        algorithm=algorithm,
        device=winner.device if winner else device,
        seed=request.seed,
        seconds=control.seconds,
        models=models,
        trial=winner.trial if winner else None,
        replay=_replay(request, winner) if winner else None,
        miss_probability=None if found else state.miss_probability,
        work=trials | (state.work if counted else {}),
        details=details,
    )


def _replay(request: SolveRequest, winner: FoundModel) -> dict[str, Any] | None:
    replay: dict[str, Any] = {"algorithm": winner.algorithm, "seed": request.seed}
    if winner.trial is not None:
        replay |= {"first_trial": winner.trial, "trials": 1}
    elif not request.race or winner.algorithm not in METHODS or request.models > 1:
        return None
    # Simplification keeps pure literals when several models are wanted. The replay must see the
    # same clauses, so it then asks for two models.
    same_clauses = {
        "simplify": request.simplify,
        "assumptions": request.assumptions,
        "models": request.simplify and request.models > 1 and 2,
    }
    return replay | winner.options | {name: value for name, value in same_clauses.items() if value}
