"""`gpusat.solve`: look for a model, or for a proof that there is none."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusat.algorithms.registry import ALGORITHMS
from gpusat.api import algorithms
from gpusat.control import Control
from gpusat.engine import statistics
from gpusat.engine.devices import Devices, names_in, on_cluster, select
from gpusat.engine.runner import Runner
from gpusat.engine.search_state import Find, Hunt
from gpusat.errors import OptionError
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN, UNSATISFIABLE
from gpusat.exact.registry import METHODS
from gpusat.formula import simplify as simplification
from gpusat.formula.check import checked_model
from gpusat.formula.clauses import Clauses, has_empty_clause, normalize
from gpusat.formula.cnf import ClauseList, Formula, as_formula, from_arrays
from gpusat.options import (
    ASSUMPTIONS,
    FIRST_TRIAL,
    MODELS,
    RACE,
    SIMPLIFY,
    TRIALS,
    seed_or_drawn,
    threads_or_cores,
)


@dataclass(frozen=True, kw_only=True)
class SolveResult:
    status: str  # SATISFIABLE, UNSATISFIABLE or UNKNOWN
    model: tuple[int, ...] | None  # one signed integer for each variable
    algorithm: str  # for `auto`, the one that settled it
    device: str
    seed: int
    seconds: float
    models: tuple[tuple[int, ...], ...]  # all that were asked for and found, `model` first
    trial: int | None  # that found `model`
    replay: dict[str, Any] | None  # arguments for `solve` that run just that trial again
    miss_probability: float | None  # after failed trials: a proved bound, if it says anything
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
    assumed = ASSUMPTIONS.checked(() if assumptions is None else assumptions)
    formula = _with_units(as_formula(formula), assumed)
    algorithms.require_name(algorithm, ("auto", *ALGORITHMS, *METHODS))
    entry = ALGORITHMS.get(algorithm) or METHODS.get(algorithm)
    options = algorithms.checked_options(algorithm, entry.options if entry else (), options)
    trials = None if trials is None else TRIALS.checked(trials)
    first, models = FIRST_TRIAL.checked(first_trial), MODELS.checked(models)
    race, simplify = RACE.checked(race), SIMPLIFY.checked(simplify) or algorithm == "auto"
    seed, threads = seed_or_drawn(seed), threads_or_cores(threads)
    unsuitable = {
        "first_trial": first and algorithm not in ALGORITHMS,
        "trials": trials and algorithm in METHODS,
        "models": models > 1 and algorithm in METHODS,
        "simplify": simplify and (algorithm in METHODS or "hints" in options),
        "a cluster": cluster is not None and algorithm in METHODS,
        "a GPU": algorithm in METHODS and not {"auto", "all", "cpu"} & set(names_in(device)),
    }
    for name in (name for name, given in unsuitable.items() if given):
        raise OptionError(f"{algorithm} cannot be run with {name}")
    if cluster is None:
        devices = select("cpu" if algorithm in METHODS else device, threads)
    else:
        devices = on_cluster(cluster, device, threads)

    try:
        control = Control(timeout, progress)
        clauses = normalize(formula)
        simplified = simplification.simplify(clauses, keep_models=models > 1) if simplify else None
        clauses = simplified.clauses if simplified else clauses
        hunt = Hunt(clauses.n, models, race, control)
        if simplified and simplified.refuted:
            hunt.refuted_by = "simplify"
        elif algorithm in METHODS:
            _deterministic(hunt, algorithm, clauses, control, threads, seed, options)
        elif algorithm == "auto":
            algorithms.load("gpusat.engine.portfolio.schedule:run")(
                hunt, clauses, seed, devices, control, trials
            )
        else:
            _randomized(hunt, algorithm, clauses, seed, devices, control, first, trials, options)
    finally:
        if devices.pool:
            devices.pool.close()

    finds = list(hunt.finds.values())
    restore = simplified.restore if simplified else np.asarray
    found = tuple(checked_model(formula, restore(find.values)) for find in finds)
    winner, replay = finds[0] if finds else None, None
    if winner and winner.trial is not None:
        replay = {"algorithm": winner.algorithm, "seed": seed, "first_trial": winner.trial}
        extra = {
            "simplify": simplify,
            "assumptions": assumed,
            "models": simplify and models > 1 and 2,
        }
        replay |= {"trials": 1, **winner.options, **{k: v for k, v in extra.items() if v}}
    # How far other trials got before the winner ended them depends on the device.
    trial_work = {"trials": hunt.trials, "flips": hunt.flips} if hunt.trials and not finds else {}
    return SolveResult(
        status=SATISFIABLE if finds else UNSATISFIABLE if hunt.refuted_by else UNKNOWN,
        model=found[0] if found else None,
        algorithm=winner.algorithm if winner else hunt.refuted_by or algorithm,
        device=winner.device if winner else "cpu" if hunt.refuted_by else devices.name,
        seed=seed,
        seconds=control.seconds,
        models=found,
        trial=winner.trial if winner else None,
        replay=replay,
        miss_probability=None if finds else hunt.miss_probability,
        work=trial_work | hunt.work,
        details=hunt.details,
    )


def _with_units(formula: Formula, units: tuple[int, ...]) -> Formula:
    if not units:
        return formula
    if (largest := max(map(abs, units))) > formula.num_variables:
        raise OptionError(f"cannot assume {largest}: there are {formula.num_variables} variables")
    literals = np.concatenate((formula._literals, np.array(units, np.int32)))
    ends = formula._offsets[-1] + np.arange(1, len(units) + 1)
    return from_arrays(formula.num_variables, literals, np.concatenate((formula._offsets, ends)))


def _deterministic(
    hunt: Hunt, algorithm: str, clauses: Clauses, control: Control, threads: int, seed: int,
    options: dict[str, Any],
) -> None:  # fmt: skip
    method = algorithms.load(METHODS[algorithm].function)
    outcome = method(clauses, control, threads, seed, **options)
    hunt.work = outcome.work
    if outcome.status == SATISFIABLE:
        hunt.add(Find(np.asarray(outcome.values, bool), algorithm, "cpu", None, options))
    elif outcome.status == UNSATISFIABLE:
        hunt.refuted_by = algorithm


def _randomized(
    hunt: Hunt, algorithm: str, clauses: Clauses, seed: int, devices: Devices, control: Control,
    first: int, trials: int | None, options: dict[str, Any],
) -> None:  # fmt: skip
    plan = algorithms.prepare(algorithm, clauses, control, options)
    hunt.details = plan.details
    limited = trials is not None
    if trials is None:
        hopeless = has_empty_clause(clauses) or plan.details.get("refuted")
        trials = 1 if hopeless else algorithms.default_trials(plan, first)
    first, end = algorithms.trial_range(first, trials)
    runner = Runner(plan.program, seed, devices, control)
    if limited or hunt.goal.first_only:
        hunt.run(runner, first, end, algorithm, options)
    else:
        hunt.run_until_dry(runner, first, end, algorithm, options)
    miss = statistics.miss_probability(plan, first, first + hunt.trials)
    hunt.miss_probability = miss if miss < 1 else None
