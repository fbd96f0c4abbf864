"""Validates an algorithm's name and options, and imports and prepares the algorithm."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from importlib import import_module
from typing import Any

from gpusat.algorithms.plan import Plan
from gpusat.algorithms.registry import BATCH_ALGORITHMS, SWEEPING_WALKS, WALKERS
from gpusat.engine.statistics import log2_trials_needed
from gpusat.errors import OptionError
from gpusat.formula.clauses import Clauses
from gpusat.formula.hybrid.parts import Parts
from gpusat.inputs.options import FIRST_TRIAL, MAX_TRIAL, TRIALS, Option
from gpusat.system.control import Control, Stopped, importing

DEFAULT_MISS = 1e-12  # with no trial limit, give up when a model is this unlikely to be missed


def require_name(algorithm: object, names: Iterable[str]) -> None:
    if not isinstance(algorithm, str) or algorithm not in names:
        raise OptionError(f"algorithm must be one of {', '.join(names)}; not {algorithm!r:.40}")


def checked_options(
    algorithm: str, accepted: tuple[Option, ...], given: dict[str, Any]
) -> dict[str, Any]:
    """The options, validated. A value of None asks for the default, and is left out."""
    by_name = {option.name: option for option in accepted}
    given = {name: value for name, value in given.items() if value is not None}
    for name in given.keys() - by_name.keys():
        offer = f"it takes {', '.join(by_name)}" if by_name else "name an algorithm that takes it"
        raise OptionError(f"{algorithm} has no option {name}; {offer}")
    return {name: by_name[name].checked(value) for name, value in given.items()}


def trial_range(first_trial: Any, trials: Any) -> tuple[int, int]:
    first = FIRST_TRIAL.checked(first_trial)
    end = first + TRIALS.checked(trials)
    if end > MAX_TRIAL:
        raise OptionError(f"first_trial + trials is past the limit of {MAX_TRIAL}")
    return first, end


def default_trials(plan: Plan, first: int) -> int:
    """The trials, from `first` on, that bring the chance of a missed model down to DEFAULT_MISS."""
    needed = log2_trials_needed(plan, DEFAULT_MISS)
    return max(min(math.ceil(2 ** min(needed, 63)), MAX_TRIAL - first), 1)


def prepare(
    algorithm: str, clauses: Clauses | Parts, control: Control, options: dict[str, Any]
) -> Plan:
    function = load("gpusat.algorithms." + BATCH_ALGORITHMS[algorithm].function)
    return function(clauses, control, **options)


def try_prepare(algorithm: str, options: dict[str, Any], preparation: Callable[[], Plan]) -> Plan:
    """The plan or, if its preparation is stopped, one that claims no bound."""
    try:
        return preparation()
    except Stopped:
        # A stopped run starts no trial, but the plan also describes those in a checkpoint.
        trial = load("gpusat.algorithms.builder:Builder")(0)
        in_order = algorithm in SWEEPING_WALKS and options.get("clause_order", "sweep") == "sweep"
        program, independent = trial.finish(trial.start()), in_order or algorithm in WALKERS
        return Plan(program, -math.inf, -math.inf, independent, {"prepared": False})


@cache
def load(function: str) -> Any:
    """Import "module:function" on first use. The import counts as start-up, not as run time."""
    module, name = function.split(":")
    with importing():
        return getattr(import_module(module), name)
