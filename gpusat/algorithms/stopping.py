"""Lets a long preparation end between its passes, after a timeout or an interrupt."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from gpusat.algorithms.builder import Builder
from gpusat.algorithms.plan import Plan
from gpusat.control import Control, Stopped
from gpusat.formula.clauses import Clauses


def end_if_stopped(control: Control) -> None:
    if control.stopped():
        raise Stopped


def stoppable(prepare: Callable[..., Plan]) -> Callable[..., Plan]:
    """Turns `Stopped` into a trivial plan. That is enough, as a stopped run starts no trial."""

    @wraps(prepare)
    def wrapped(clauses: Clauses, control: Control, **options: Any) -> Plan:
        try:
            return prepare(clauses, control, **options)
        except Stopped:
            trial = Builder(clauses.n)
            y = trial.start()
            trial.check(clauses, y)
            return Plan(trial.finish(y), -clauses.n, -clauses.n, True)

    return wrapped
