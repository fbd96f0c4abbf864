"""`gpusat.solve_csp`: table constraints, by Schöning's walk or by a race on their CNF."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusat.algorithms import csp
from gpusat.algorithms.registry import CSP
from gpusat.api.results import Answer
from gpusat.api.solve import solve
from gpusat.engine import statistics
from gpusat.engine.devices import Devices, select
from gpusat.engine.plans import checked_options, default_trials, trial_range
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
from gpusat.problems.sat.search_state import SearchState
from gpusat.program.arrays import Array
from gpusat.system.control import HINT_SECONDS, Control, Stopped
from gpusat.system.detach import detached

_VARIABLES = Option("num_variables", integer(0, MAX_ROWS), "")
_VALUES = Option("num_values", integer(2, MAX_VALUES), "")
_HINT = "no answer yet; --race is much faster on hard problems, and can show that there is none"


@dataclass(frozen=True, kw_only=True)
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
        *(seed, device, threads, timeout, trials, first_trial, progress),
        race=race,
        flips=flips,
        q0=q0,
        zeros=zeros,
    )


def search(
    problem: Csp,
    is_solution: Callable[[Array], bool],
    seed: int | None = None,
    device: str = "auto",
    threads: int | None = None,
    timeout: float | None = None,
    trials: int | None = None,
    first_trial: int = 0,
    progress: Callable[[str], object] | None = None,
    race: bool = False,
    fixed: Sequence[tuple[int, int]] = (),
    **options: Any,
) -> CspResult:
    """Solve an encoded problem. `is_solution` checks a result against the original.

    `fixed` has (variable, value) pairs that a race may assume without losing the last solution.
    """
    options, seed = checked_options("the walk", CSP, options), seed_or_drawn(seed)
    first, threads = FIRST_TRIAL.checked(first_trial), threads_or_cores(threads)
    if RACE.checked(race):
        for name in [*options, *["first_trial"] * bool(first)]:
            raise OptionError(f"{name} is an option of the walk, and cannot be used in a race")
        limits = {"threads": threads, "timeout": timeout, "trials": trials}
        result = _race(problem, fixed, seed=seed, device=device, progress=progress, **limits)
    else:
        devices, control = select(device, threads, lazily=True), Control(timeout, progress)
        result = _walk(problem, options, seed, devices, control, first, trials)
    if result.values is not None and not is_solution(np.array(result.values, int)):
        raise GpusatError("internal error: a search returned a non-solution; run `gpusat selftest`")
    return result


def _decoded(problem: Csp, booleans: Array) -> tuple[int, ...]:
    return tuple(booleans.reshape(problem.n, problem.d).argmax(axis=1).tolist())


def _walk(
    problem: Csp, options: dict[str, Any], seed: int, devices: Devices, control: Control,
    first: int, trials: int | None,
) -> CspResult:  # fmt: skip
    control.after(HINT_SECONDS, lambda: logging.getLogger("gpusat").info(_HINT))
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
    model = state.winner
    return CspResult(
        status=SATISFIABLE if model else UNKNOWN,
        values=_decoded(problem, model.values) if model else None,
        device=model.device if model else state.device_names(devices.name),
        seed=seed,
        seconds=control.seconds,
        trial=model.trial if model else None,
        miss_probability=None if model or miss >= 1 else miss,
    )


def _race(problem: Csp, fixed: Sequence[tuple[int, int]], **keywords: Any) -> CspResult:
    assumptions = [variable * problem.d + value + 1 for variable, value in fixed]
    result = solve(encoding.as_cnf(problem), race=True, assumptions=assumptions, **keywords)
    return CspResult(
        status=result.status,
        values=None if result.model is None else _decoded(problem, np.array(result.model) > 0),
        device=result.device,
        seed=result.seed,
        seconds=result.seconds,
        trial=result.trial,
        miss_probability=None,
        algorithm=result.algorithm,
    )
