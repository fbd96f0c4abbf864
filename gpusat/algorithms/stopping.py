"""Lets a long preparation end between its passes, after a timeout or an interrupt."""

import math
from collections.abc import Callable
from functools import wraps
from typing import Any

from gpusat.algorithms.builder import Builder
from gpusat.algorithms.plan import Details, Plan
from gpusat.formula.clauses import Clauses
from gpusat.system.control import Control, Stopped

Prepare = Callable[..., Plan]


def unprepared() -> Details:
    """The details of a plan whose preparation was stopped. Any others would be made up."""
    return {"prepared": False}


def end_if_stopped(control: Control) -> None:
    if control.stopped():
        raise Stopped


def stoppable(walks: bool) -> Callable[[Prepare], Prepare]:
    """Turns `Stopped` into a stand-in plan. A stopped run starts no trial, so its program is idle.

    But the plan also describes the trials in a checkpoint, so it claims no bound, and must be right
    about independence: `walks` in the sweep order are independent, and nothing else is.
    """

    def decorate(prepare: Prepare) -> Prepare:
        @wraps(prepare)
        def wrapped(clauses: Clauses, control: Control, **options: Any) -> Plan:
            try:
                return prepare(clauses, control, **options)
            except Stopped:
                trial = Builder(clauses.n)
                y = trial.start()
                trial.check(clauses, y)
                independent = walks and options.get("clause_order", "sweep") == "sweep"
                return Plan(trial.finish(y), -math.inf, -math.inf, independent, unprepared())

        return wrapped

    return decorate
