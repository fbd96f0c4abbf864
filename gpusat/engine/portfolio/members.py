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
from gpusat.engine.search_state import Find, Hunt
from gpusat.exact.outcome import SATISFIABLE, UNSATISFIABLE
from gpusat.formula.clauses import Clauses
from gpusat.layout import GROUP, WORD
from gpusat.options import MAX_TRIAL

if TYPE_CHECKING:
    from gpusat.exact.complete import Decider

NARROW = 16 * GROUP  # fewer trials than this are done sooner by a CPU than by a GPU


@dataclass
class Context:
    hunt: Hunt
    clauses: Clauses
    seed: int
    devices: Devices
    control: Control
    trials_left: int | None

    @property
    def over(self) -> bool:
        settled = self.hunt.done or self.hunt.refuted_by is not None
        return settled or self.trials_left == 0 or self.control.stopped()

    def grant(self, trials: int) -> int:
        """As many of these trials as the user's limit allows."""
        if self.trials_left is not None:
            trials = min(trials, self.trials_left)
            self.trials_left -= trials
        return trials


class Member(ABC):
    credit = 0
    price: int  # of the shortest turn

    def __init__(self, context: Context) -> None:
        self.context = context

    @abstractmethod
    def take_turn(self) -> None:
        """Spend the credit."""


class Restarts(Member):
    """Runs the next trials of an algorithm, on all devices."""

    name: str
    options: Mapping[str, Any] = MappingProxyType({})
    group_price: int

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
        self.price = self.group_price + (0 if context.hunt.goal.first_only else 2000 * GROUP)
        groups, self.credit = max(self.credit // self.price, 1), 0
        if context.hunt.goal.race:  # nothing has to be reproducible, so leave no device idle
            groups = max(groups, sum(device.groups_at_once for device in devices.chosen))
        count = context.grant(min(groups * GROUP, MAX_TRIAL - self._next))
        spare = devices.spare if count < NARROW else None
        narrow = spare is not None
        if narrow not in self._runners:
            chosen = Devices((spare,)) if spare else devices
            self._runners[narrow] = Runner(
                self._plan.program, context.seed, chosen, context.control
            )
        context.hunt.run(
            self._runners[narrow], self._next, self._next + count, self.name, dict(self.options)
        )
        self._next += count


class Focused(Restarts):
    name = "focused"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        n, m, size = context.clauses.n, max(context.clauses.m, 1), len(context.clauses.literals)
        sweep = size * size // m + 20 * n
        self.price = self.group_price = GROUP // WORD * focused.default_sweeps(n) * sweep

    def prepare(self) -> Plan:
        return focused.prepare(self.context.clauses, self.context.control)


class Ppsz(Restarts):
    name = "ppsz"
    options = MappingProxyType({"eager": True})

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        n, m, literals, _ = context.clauses
        self.group_price = (300 + 2 * n) * len(literals)
        self.price = self.group_price + 20_000 * m + 10_000_000  # Resolve comes first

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
        self._flip_price = 50 + 3 * size // clauses.n + min(size // 4000, 300)
        self.price = 10 * clauses.n * self._flip_price
        self._session: Session | None = None
        self._device = context.devices.spare or context.devices.chosen[0]
        self._trial = self._flips = 0

    def take_turn(self) -> None:
        context, hunt = self.context, self.context.hunt
        if self._session is None:
            with starting_up():
                from gpusat.algorithms import probsat
            plan = probsat.prepare(context.clauses, context.control)
            self._session = self._device.open(plan.program, context.seed)

        def stopped() -> bool:
            hunt.report("probsat")
            return context.control.stopped()

        while self.credit >= self.price and not context.over:
            # Against a limit on trials, 3n flips count as one.
            stretch = 3 * context.clauses.n
            flips = stretch * context.grant(self.credit // self._flip_price // stretch)
            goal = Goal(1, pause_at=self._flips + flips, resume=self._flips > 0)
            tally = self._session.run(self._trial, self._trial + 1, goal, stopped)
            if tally is None:
                return
            made = tally.flips - self._flips
            tally.trials, tally.flips = not self._flips, made
            hunt.take(tally, "probsat", self._device.name, {"flips": self._flips + made})
            self.credit -= max(made * self._flip_price, self.price, 200_000)
            self._flips += made
            if tally.successes:
                self._trial, self._flips = self._trial + 1, 0


class Complete(Member):
    """The complete search. If several models are wanted, it looks for one that is missing."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.price = 100 * len(context.clauses.literals) + 200_000
        self._decider: Decider | None = None
        self._known = 0

    def take_turn(self) -> None:
        with starting_up():
            from gpusat.exact.complete import Decider

        context, hunt = self.context, self.context.hunt
        while self.credit >= self.price and not context.over:
            if self._decider is None or self._known != len(hunt.finds):
                self._decider, self._known = Decider(self._without_known_models()), len(hunt.finds)
            hunt.report("williams")
            step = min(self.credit, 50_000_000)
            outcome = self._decider.advance(step, context.control)
            self.credit -= step
            hunt.work = outcome.work
            if outcome.status == UNSATISFIABLE:
                hunt.refuted_by = "williams"
            elif outcome.status == SATISFIABLE:
                hunt.add(Find(np.asarray(outcome.values, bool), "williams", "cpu", None, {}))

    def _without_known_models(self) -> Clauses:
        n, m, literals, starts = self.context.clauses
        known = [find.values for find in self.context.hunt.finds.values()]
        if not known:
            return self.context.clauses
        blocking = (2 * np.arange(n) + np.array(known)).astype(np.int32).ravel()
        ends = (starts[-1] + n * np.arange(1, len(known) + 1)).astype(np.int32)
        return Clauses(n, m + len(known), np.append(literals, blocking), np.append(starts, ends))
