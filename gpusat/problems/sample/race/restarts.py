"""The members of `sample --race` that start afresh for each model: the walkers, and Kissat.

Once their models cover nothing new, they set an open literal first. That reaches literals which are
too hard for the probes.
"""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from gpusat.backends.base import Goal
from gpusat.backends.cpu.device import CpuSession
from gpusat.backends.extract import unpack
from gpusat.engine import plans
from gpusat.engine.members import Slot
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN, UNSATISFIABLE, Outcome
from gpusat.exact.registry import METHODS
from gpusat.formula.clauses import Clauses
from gpusat.formula.preprocessing.simplify import simplify
from gpusat.formula.transform import with_rows
from gpusat.problems.sample.collector import Collector
from gpusat.problems.sample.problem import packed
from gpusat.problems.sample.race.context import SampleContext, Stage
from gpusat.program.arrays import Array
from gpusat.system.control import Control, now

# Run lengths have heavy tails, so a search is cut off at CUTOFF times the usual length, multiplied
# by 1, 2, 1, 4, 1, 2, 1, 8, ... while searches fail. A round of them lasts ROUND_SECONDS at least.
CUTOFF, ROUND_SECONDS = 3, 0.5
FILLING_AIM_SHARE = 1 / 8  # of the time, for searches for a literal that find no model


class _Stopwatch(Control):
    """A member's control, which also stops it after `limit` seconds of its own turns."""

    def __init__(self, outer: Control, limit: float = math.inf) -> None:
        super().__init__()
        self._outer, self._limit, self._waited = outer, limit, 0.0

    @property
    def used(self) -> float:
        return self.seconds - self._waited

    def stopped(self) -> bool:
        began, stopped = now(), self._outer.stopped()
        self._waited += now() - began
        return stopped or self.used > self._limit

    def on_suspend(self, set_running: Callable[[bool], None] | None) -> None:
        self._outer.on_suspend(set_running)


class _Restarts(ABC):
    """One thread's searches."""

    def __init__(self, context: SampleContext, slot: Slot) -> None:
        self._context, self._slot, self._store = context, slot, context.store
        self._clauses = context.store.problem.clauses

    @abstractmethod
    def _solve(self, clauses: Clauses, control: Control) -> Outcome:
        """The outcome of one search, from a new random start."""

    def run(self) -> None:
        context, store, name = self._context, self._store, self._slot.name
        collector, targets = Collector(store, self._slot.control), store.targets(context.new_seed())
        spent = wasted = 0.0  # seconds: in all, and on literals without a model
        is_stale, attempt = False, 1
        while not collector.over:
            usual = context.model_seconds.get(name, math.inf)
            may_aim = context.stage is Stage.COVERING or wasted <= FILLING_AIM_SHARE * spent
            if target := is_stale and may_aim and next(targets, None):
                literal, effort = target
                limit = effort * max(CUTOFF * usual, ROUND_SECONDS / (len(store.open) + 1))
                outcome = self._solve_with(literal, watch := _Stopwatch(collector.control, limit))
            else:
                limit = (attempt & -attempt) * max(CUTOFF * usual, ROUND_SECONDS)
                outcome = self._solve(self._clauses, watch := _Stopwatch(collector.control, limit))
                attempt = attempt + 1 if outcome.values is None else 1
                if outcome.status == UNSATISFIABLE:
                    context.exhausted = True
            seconds = watch.used
            if outcome.values is not None:
                context.model_seconds[name] = (
                    seconds if usual == math.inf else (usual + seconds) / 2
                )
                row = packed(outcome.values[None])
                is_stale = is_stale or not store.open.first_to_cover(row)[0]
                collector.take(row, name, "cpu")
            elif target:
                wasted += seconds
            spent += seconds

    def _solve_with(self, literal: int, control: Control) -> Outcome:
        """The outcome of one search with this literal set. A refutation of it goes to the store."""
        left = simplify(with_rows(self._clauses, np.array([[literal]])), keep_models=True)
        if left.refuted:
            outcome = Outcome(UNSATISFIABLE, None, {})
        elif left.clauses.m:
            outcome = self._solve(left.clauses, control)
        else:
            outcome = Outcome(SATISFIABLE, self._random_values(left.clauses.n), {})
        if outcome.status == UNSATISFIABLE:
            self._store.refute(np.arange(2 * self._clauses.n) == literal ^ 1)
        if outcome.values is None:
            return outcome
        return outcome._replace(values=left.restore(outcome.values))

    def _random_values(self, n: int) -> Array:
        label = str(self._context.new_seed()).encode()
        return unpack(hashlib.shake_128(label).digest(n // 8 + 1), n)


class Walks(_Restarts):
    def __init__(self, context: SampleContext, slot: Slot, algorithm: str, **options: Any) -> None:
        super().__init__(context, slot)
        self._algorithm, self._options = algorithm, options
        self._session, self._trial = self._open(self._clauses), 0

    def _open(self, clauses: Clauses) -> CpuSession:
        plan = plans.prepare(self._algorithm, clauses, self._slot.control, self._options)
        return CpuSession(plan.program, self._context.new_seed())

    def _solve(self, clauses: Clauses, control: Control) -> Outcome:
        session = self._session if clauses is self._clauses else self._open(clauses)
        fewest, name = self._context.solving.fewest_false, self._slot.name

        def stopped() -> bool:
            if false := session.false_clauses:  # zero until the walker is set up
                fewest[name] = min(false, fewest.get(name, false))
            return control.stopped()

        self._trial += 1
        tally = session.run(self._trial, self._trial + 1, Goal(1), stopped)
        if not (tally and tally.models):
            return Outcome(UNKNOWN, None, {})
        return Outcome(SATISFIABLE, unpack(next(iter(tally.models)), clauses.n), {})


class Kissat(_Restarts):
    def _solve(self, clauses: Clauses, control: Control) -> Outcome:
        """Kissat's outcome. It has no random start, so all runs but the first get random signs."""
        is_first = self._context.stage is Stage.FIRST_MODEL and not self._slot.copy
        negated = np.zeros(clauses.n, bool) if is_first else self._random_values(clauses.n)
        clauses = clauses._replace(literals=clauses.literals ^ negated[clauses.literals >> 1])
        outcome: Outcome = plans.load(METHODS["cdcl"].function)(clauses, control, 1, 0)
        if outcome.values is None:
            return outcome
        return outcome._replace(values=outcome.values ^ negated)
