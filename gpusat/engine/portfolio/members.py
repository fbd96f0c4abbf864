"""The searches that `auto` schedules. Each is set up only when its first turn comes."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np

from gpusat.algorithms import focused
from gpusat.algorithms.plan import Plan
from gpusat.backends.base import Goal, Session
from gpusat.control import Control, starting_up
from gpusat.engine.devices import Devices
from gpusat.engine.runner import Runner
from gpusat.engine.search_state import FoundModel, SearchState
from gpusat.exact.outcome import SATISFIABLE, UNSATISFIABLE
from gpusat.formula.clauses import Clauses
from gpusat.layout import GROUP, WORD
from gpusat.options import MAX_TRIAL

if TYPE_CHECKING:
    from gpusat.exact.complete import CompleteSolver

NARROW = 16 * GROUP  # fewer trials than this are done sooner by a CPU than by a GPU


@dataclass
class Context:
    state: SearchState
    clauses: Clauses
    seed: int
    devices: Devices
    control: Control
    trials_left: int | None

    @property
    def over(self) -> bool:
        settled = self.state.done or self.state.refuted_by is not None
        return settled or self.trials_left == 0 or self.control.stopped()

    def grant(self, trials: int) -> int:
        """As many of these trials as the user's limit allows."""
        if self.trials_left is not None:
            trials = min(trials, self.trials_left)
            self.trials_left -= trials
        return trials


class Member(ABC):
    budget = 0
    cost: int  # of the shortest turn

    def __init__(self, context: Context) -> None:
        self.context = context

    @abstractmethod
    def take_turn(self) -> None:
        """Spend the budget."""


class Restarts(Member):
    """Runs the next trials of an algorithm, on all devices."""

    name: str
    options: Mapping[str, Any] = MappingProxyType({})
    group_cost: int

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._plan: Plan | None = None
        self._runners: dict[bool, Runner] = {}
        self._next = 0

    @abstractmethod
    def prepare(self) -> Plan: ...

    def take_turn(self) -> None:
        context, devices = self.context, self.context.devices
        self._plan = self._plan or self.prepare()
        # Taking every model out of a group can cost more than running it.
        self.cost = self.group_cost + (0 if context.state.goal.first_only else 2000 * GROUP)
        groups, self.budget = max(self.budget // self.cost, 1), 0
        if context.state.goal.race:  # nothing has to be reproducible, so leave no device idle
            groups = max(groups, sum(device.groups_at_once for device in devices.chosen))
        count = context.grant(min(groups * GROUP, MAX_TRIAL - self._next))
        fallback = devices.fallback if count < NARROW else None
        narrow = fallback is not None
        if narrow not in self._runners:
            chosen = Devices((fallback,)) if fallback else devices
            self._runners[narrow] = Runner(
                self._plan.program, context.seed, chosen, context.control
            )
        context.state.run(
            self._runners[narrow], self._next, self._next + count, self.name, dict(self.options)
        )
        self._next += count


class Focused(Restarts):
    name = "focused"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        n, m, size = context.clauses.n, max(context.clauses.m, 1), len(context.clauses.literals)
        sweep = size * size // m + 20 * n
        self.cost = self.group_cost = GROUP // WORD * focused.default_sweeps(n) * sweep

    def prepare(self) -> Plan:
        return focused.prepare(self.context.clauses, self.context.control)


class Ppsz(Restarts):
    name = "ppsz"
    options = MappingProxyType({"eager": True})

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        n, m, literals, _ = context.clauses
        self.group_cost = (300 + 2 * n) * len(literals)
        self.cost = self.group_cost + 20_000 * m + 10_000_000  # Resolve comes first

    def prepare(self) -> Plan:
        with starting_up():
            from gpusat.algorithms import ppsz
        return ppsz.prepare(self.context.clauses, self.context.control, **self.options)


class Walker(Member):
    """One probSAT walk that goes on from turn to turn. After a model, the next trial begins."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        clauses = context.clauses
        size = len(clauses.literals)
        self._flip_cost = 50 + 3 * size // clauses.n + min(size // 4000, 300)
        self.cost = 10 * clauses.n * self._flip_cost
        self._session: Session | None = None
        self._device = context.devices.fallback or context.devices.chosen[0]
        self._trial = self._flips = 0

    def take_turn(self) -> None:
        context, state = self.context, self.context.state
        if self._session is None:
            with starting_up():
                from gpusat.algorithms import probsat
            plan = probsat.prepare(context.clauses, context.control)
            self._session = self._device.open(plan.program, context.seed)

        def stopped() -> bool:
            state.report("probsat")
            return context.control.stopped()

        while self.budget >= self.cost and not context.over:
            # Against a limit on trials, 3n flips count as one.
            stretch = 3 * context.clauses.n
            flips = stretch * context.grant(self.budget // self._flip_cost // stretch)
            goal = Goal(1, pause_at=self._flips + flips, resume=self._flips > 0)
            tally = self._session.run(self._trial, self._trial + 1, goal, stopped)
            if tally is None:
                return
            made = tally.flips - self._flips
            tally.trials, tally.flips = not self._flips, made
            state.take(tally, "probsat", self._device.name, {"flips": self._flips + made})
            self.budget -= max(made * self._flip_cost, self.cost, 200_000)
            self._flips += made
            if tally.successes:
                self._trial, self._flips = self._trial + 1, 0


class Complete(Member):
    """The complete search. If several models are wanted, it looks for one that is missing."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.cost = 100 * len(context.clauses.literals) + 200_000
        self._solver: CompleteSolver | None = None
        self._known = 0

    def take_turn(self) -> None:
        with starting_up():
            from gpusat.exact.complete import CompleteSolver

        context, state = self.context, self.context.state
        while self.budget >= self.cost and not context.over:
            if self._solver is None or self._known != len(state.found):
                self._solver, self._known = (
                    CompleteSolver(self._without_known_models()),
                    len(state.found),
                )
            state.report("williams")
            step = min(self.budget, 50_000_000)
            outcome = self._solver.advance(step, context.control)
            self.budget -= step
            state.work = outcome.work
            if outcome.status == UNSATISFIABLE:
                state.refuted_by = "williams"
            elif outcome.status == SATISFIABLE:
                state.add(FoundModel(np.asarray(outcome.values, bool), "williams", "cpu", None, {}))

    def _without_known_models(self) -> Clauses:
        n, m, literals, starts = self.context.clauses
        known = [model.values for model in self.context.state.found.values()]
        if not known:
            return self.context.clauses
        blocking = (2 * np.arange(n) + np.array(known)).astype(np.int32).ravel()
        ends = (starts[-1] + n * np.arange(1, len(known) + 1)).astype(np.int32)
        return Clauses(n, m + len(known), np.append(literals, blocking), np.append(starts, ends))
