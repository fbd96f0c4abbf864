"""`gpusat.solve_csp`: table constraints, by Schöning's walk or by a race on their CNF."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusat.algorithms import csp
from gpusat.algorithms.registry import CSP
from gpusat.api.devices import opened
from gpusat.api.results import Answer
from gpusat.api.solve import solve
from gpusat.engine import statistics
from gpusat.engine.devices import Devices
from gpusat.engine.plans import checked_options, default_trials, require_name, trial_range
from gpusat.engine.runner import Runner
from gpusat.errors import GpusatError, OptionError
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN
from gpusat.formula import constraints as encoding
from gpusat.formula.constraints import MAX_ROWS, MAX_VALUES, Csp, Tables, as_constraints
from gpusat.inputs.options import (
    FIRST_TRIAL,
    RACE,
    Option,
    integer,
    seed_or_drawn,
    threads_or_cores,
)
from gpusat.problems.sat.registry import CSP_SOLVERS, CSP_WALK
from gpusat.problems.sat.search_state import SearchState
from gpusat.program.arrays import Array
from gpusat.system import hints
from gpusat.system.control import Control, Stopped
from gpusat.system.detach import detached

_VARIABLES = Option("num_variables", integer(0, MAX_ROWS), "")
_VALUES = Option("num_values", integer(2, MAX_VALUES), "")
_RACE_GAIN = "is much faster on hard problems, and can show that there is no solution"
Replay = dict[str, Any] | None


@dataclass(frozen=True, kw_only=True, repr=False)
class CspResult(Answer):
    """What `solve_csp` found."""

    status: str  # SATISFIABLE or UNKNOWN; in a race, also UNSATISFIABLE
    values: tuple[int, ...] | None  # one for each variable
    device: str
    seed: int
    seconds: float
    trial: int | None  # that found `values`
    miss_probability: float | None  # after failed trials: a proved bound, if it is below 1
    algorithm: str = "walk"  # in a race, the member that settled it


def solve_csp(
    num_variables: int,
    num_values: int,
    *,
    allowed: Tables = (),
    forbidden: Tables = (),
    flips: int | None = None,
    q0: float | None = None,
    zeros: float | None = None,
    seed: int | None = None,
    device: str = "auto",
    threads: int | None = None,
    timeout: float | None = None,
    trials: int | None = None,
    first_trial: int = 0,
    race: bool = False,
    progress: Callable[[str], object] | None = None,
) -> CspResult:
    """Search for values that satisfy every constraint. Variables and values count from 0.

    A constraint is a pair: a scope of variables, and the tuples of their values that it allows or
    forbids. `q0` is the probability of starting at 0; `zeros`, a solution's known share of zeros.
    With `race`, the problem goes to `solve`'s race instead of Schöning's walk.

    >>> less = [(0, 1), (0, 2), (1, 2)]
    >>> solve_csp(3, 3, allowed=[((0, 1), less), ((1, 2), less)]).values
    (0, 1, 2)
    """
    n, d = _VARIABLES.checked(num_variables), _VALUES.checked(num_values)
    constraints = as_constraints(allowed, n, d, True) + as_constraints(forbidden, n, d, False)
    return search(
        encoding.from_constraints(n, d, constraints),
        lambda values: all(constraint.holds(values) for constraint in constraints),
        CSP_WALK, {"flips": flips, "q0": q0, "zeros": zeros}, seed=seed, device=device,
        threads=threads, cluster=None, timeout=timeout, trials=trials, first_trial=first_trial,
        race=race, progress=progress,
    )[0]  # fmt: skip


def search(
    problem: Csp, is_solution: Callable[[Array], bool], algorithm: str, options: dict[str, Any],
    fixed: Sequence[tuple[int, int]] = (), **run: Any,
) -> tuple[CspResult, Replay]:  # fmt: skip
    """Solve an encoded problem. `is_solution` checks a result against the original.

    `fixed` has (variable, value) pairs that a search of the CNF may assume without losing the last
    solution. `run` has the keywords that `solve` shares with `solve_csp`.
    """
    require_name(algorithm, tuple(CSP_SOLVERS))
    if algorithm != CSP_WALK:
        result, replay = _as_cnf(problem, fixed, algorithm, simplify=True, **run, **options)
    elif RACE.checked(run["race"]):
        given = checked_options("the walk", CSP, options)
        for name in [*given, *["first_trial"] * bool(FIRST_TRIAL.checked(run["first_trial"]))]:
            raise OptionError(f"{name} is an option of the walk, and cannot be used in a race")
        result, replay = _as_cnf(problem, fixed, "auto", **run)
    else:
        options, seed = checked_options("the walk", CSP, options), seed_or_drawn(run["seed"])
        first, threads = FIRST_TRIAL.checked(run["first_trial"]), threads_or_cores(run["threads"])
        with opened(run["device"], threads, run["cluster"], lazily=True) as devices:
            control = Control(run["timeout"], run["progress"])
            result = _walk(problem, options, seed, devices, control, first, run["trials"])
        again = {"seed": seed, "first_trial": result.trial, "trials": 1} | options
        replay = None if result.trial is None else again
    if result.values is not None and not is_solution(np.array(result.values, int)):
        raise GpusatError("internal error: a search returned a non-solution; run `gpusat selftest`")
    return result, replay


def _decoded(problem: Csp, booleans: Array) -> tuple[int, ...]:
    return tuple(booleans.reshape(problem.n, problem.d).argmax(axis=1).tolist())


def _walk(
    problem: Csp, options: dict[str, Any], seed: int, devices: Devices, control: Control,
    first: int, trials: int | None,
) -> CspResult:  # fmt: skip
    hints.when_slow(control, _RACE_GAIN)
    state, miss = SearchState(problem.n * problem.d, 1, False, control), 1.0

    def walk(control: Control) -> None:
        nonlocal state, miss
        plan = csp.prepare(problem, **options)
        span = trial_range(first, default_trials(plan, first) if trials is None else trials)
        state = SearchState(plan.program.n, 1, False, control)
        state.run(Runner(plan.program, seed, devices, control), *span, "walk", {})
        miss = statistics.miss_probability(plan, first, first + state.trials)

    with suppress(Stopped):
        detached(walk, control, len(problem.nogoods.literals) + problem.n * problem.d)
    if not (model := state.winner):
        hints.without_an_answer(_RACE_GAIN)
    return CspResult(
        status=SATISFIABLE if model else UNKNOWN,
        values=_decoded(problem, model.values) if model else None,
        device=model.device if model else state.device_names(devices.name),
        seed=seed,
        seconds=control.seconds,
        trial=model.trial if model else None,
        miss_probability=None if model or miss >= 1 else miss,
    )


def _as_cnf(
    problem: Csp, fixed: Sequence[tuple[int, int]], algorithm: str, **keywords: Any
) -> tuple[CspResult, Replay]:
    assumptions = [variable * problem.d + value + 1 for variable, value in fixed]
    result = solve(encoding.as_cnf(problem), algorithm, assumptions=assumptions, **keywords)
    replay = None
    if result.replay and result.algorithm in CSP_SOLVERS:
        replay = {k: v for k, v in result.replay.items() if k not in ("simplify", "assumptions")}
    found = CspResult(
        status=result.status,
        values=None if result.model is None else _decoded(problem, np.array(result.model) > 0),
        device=result.device,
        seed=result.seed,
        seconds=result.seconds,
        trial=result.trial,
        miss_probability=None,
        algorithm=result.algorithm,
    )
    return found, replay
