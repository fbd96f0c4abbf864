"""`gpusat.solve_csp`: Schöning's walk on table constraints."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gpusat.algorithms import csp
from gpusat.algorithms.registry import CSP
from gpusat.api.algorithms import checked_options, default_trials, trial_range
from gpusat.arrays import Array
from gpusat.control import Control
from gpusat.engine import statistics
from gpusat.engine.devices import select
from gpusat.engine.runner import Runner
from gpusat.engine.search_state import SearchState
from gpusat.errors import GpusatError
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN
from gpusat.formula.constraints import (
    MAX_ROWS,
    MAX_VALUES,
    Problem,
    Tables,
    as_constraints,
    from_constraints,
)
from gpusat.options import FIRST_TRIAL, Option, integer, seed_or_drawn, threads_or_cores

_VARIABLES = Option("num_variables", integer(0, MAX_ROWS), "")
_VALUES = Option("num_values", integer(2, MAX_VALUES), "")


@dataclass(frozen=True, kw_only=True)
class CspResult:
    status: str  # SATISFIABLE or UNKNOWN
    values: tuple[int, ...] | None  # one for each variable
    device: str
    seed: int
    seconds: float
    trial: int | None  # that found `values`
    miss_probability: float | None  # after failed trials: a proved bound, if it is below 1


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
    progress: Callable[[str], object] | None = None,
) -> CspResult:
    """Search for values that satisfy every constraint. Variables and values count from 0.

    A constraint is a pair: a scope of variables, and the tuples of their values that it allows or
    forbids. `q0` is the probability of starting at 0; `zeros`, a solution's known share of zeros.

    >>> less = [(0, 1), (0, 2), (1, 2)]
    >>> solve_csp(3, 3, allowed=[((0, 1), less), ((1, 2), less)]).values
    (0, 1, 2)
    """
    n, d = _VARIABLES.checked(num_variables), _VALUES.checked(num_values)
    constraints = as_constraints(allowed, n, d, True) + as_constraints(forbidden, n, d, False)
    return search(
        from_constraints(n, d, constraints),
        lambda values: all(constraint.holds(values) for constraint in constraints),
        *(seed, device, threads, timeout, trials, first_trial, progress),
        flips=flips,
        q0=q0,
        zeros=zeros,
    )


def search(
    problem: Problem,
    is_solution: Callable[[Array], bool],
    seed: int | None = None,
    device: str = "auto",
    threads: int | None = None,
    timeout: float | None = None,
    trials: int | None = None,
    first_trial: int = 0,
    progress: Callable[[str], object] | None = None,
    **options: Any,
) -> CspResult:
    """Run the walk on an encoded problem. `is_solution` checks a result against the original."""
    options, seed = checked_options("the walk", CSP, options), seed_or_drawn(seed)
    first, devices = (
        FIRST_TRIAL.checked(first_trial),
        select(device, threads_or_cores(threads), lazily=True),
    )
    control = Control(timeout, progress)
    plan = csp.prepare(problem, **options)
    trials = default_trials(plan, first) if trials is None else trials
    state = SearchState(plan.program.n, 1, False, control)
    state.run(Runner(plan.program, seed, devices, control), *trial_range(first, trials), "walk", {})
    model = next(iter(state.found.values()), None)
    values = model.values.reshape(problem.n, problem.d).argmax(axis=1) if model else None
    if values is not None and not is_solution(values):
        raise GpusatError("internal error: the walk returned a non-solution; run `gpusat selftest`")
    miss = statistics.miss_probability(plan, first, first + state.trials)
    return CspResult(
        status=SATISFIABLE if model else UNKNOWN,
        values=None if values is None else tuple(values.tolist()),
        device=model.device if model else state.device_names(devices.name),
        seed=seed,
        seconds=control.seconds,
        trial=model.trial if model else None,
        miss_probability=None if model or miss >= 1 else miss,
    )
