"""The searches on `auto`'s reproducible schedule, each as a series of tasks.

A member plans its turn without running it, on the assumption that no task has found a model. That
holds until the run ends, unless several models are wanted; so then each task must run before the
next is planned. Changing an estimate of ticks changes seeds' models.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gpusat.algorithms import focused
from gpusat.algorithms.plan import Plan
from gpusat.backends.base import Goal, Session
from gpusat.backends.cpu.device import CpuSession
from gpusat.engine import plans
from gpusat.engine.devices import Devices
from gpusat.engine.runner import Runner
from gpusat.formula.transform import with_rows
from gpusat.inputs.options import MAX_TRIAL
from gpusat.problems.sat.context import SolveContext
from gpusat.problems.sat.search_state import SearchState
from gpusat.program.layout import GROUP, WORD
from gpusat.system.control import Control, importing

if TYPE_CHECKING:
    from gpusat.exact.complete import CompleteSolver

TASK_TICKS = 20_000_000  # a lockstep turn is cut into tasks of about this, to share it among cores
MOST_TASKS = 256  # of one turn, for each thread
COMPLETE_TICKS = 50_000_000


@dataclass(slots=True)
class Task:
    name: str
    run: Callable[[SearchState, Control], None]  # adds what it finds and spends to that state
    ticks: int
    after: "Task | None" = None  # may not begin until this one has finished
    trials: "Trials | None" = None  # if they are lockstep trials, which any device can run
    finished: bool = False


class Trials(NamedTuple):
    """A task's part of one turn of lockstep trials."""

    member: "Restarts"
    turn: int  # its first trial
    first: int
    end: int


class Scheduled(ABC):
    name: str
    budget = 0
    turn_ticks: int  # of the shortest turn

    def __init__(self, context: SolveContext) -> None:
        self.context = context
        self._last: Task | None = None

    @abstractmethod
    def take_turn(self) -> Iterator[Task]:
        """The tasks that spend the budget."""

    def _in_sequence(self, run: Callable[[SearchState, Control], None], ticks: int) -> Task:
        self._last = Task(self.name, run, ticks, after=self._last)
        return self._last


class Restarts(Scheduled):
    """The next trials of a lockstep algorithm."""

    options: Mapping[str, Any] = MappingProxyType({})
    group_ticks: int
    _plan: Plan

    def __init__(self, context: SolveContext) -> None:
        super().__init__(context)
        self._idle_sessions: list[Session] = []
        self._runner: Runner | None = None
        self._next = 0

    def take_turn(self) -> Iterator[Task]:
        context, devices = self.context, self.context.devices
        if self._last is None:
            yield self._in_sequence(self._prepare, self.turn_ticks - self.group_ticks)
        several = not context.state.goal.first_only
        # Extracting every model from a group can take longer than running it.
        self.turn_ticks = self.group_ticks + 2000 * GROUP * several
        groups, self.budget = max(self.budget // self.turn_ticks, 1), 0
        turn = self._next
        end = self._next = turn + context.grant(min(groups * GROUP, MAX_TRIAL - turn))
        if several and (context.threads > 1 or not devices.is_cpu):
            ticks = (end - turn) * self.turn_ticks // GROUP
            yield Task(self.name, partial(self.run_on, devices, turn, end), ticks, self._last)
            return
        words = max(2 * TASK_TICKS // self.turn_ticks, groups // (MOST_TASKS * context.threads), 1)
        for first in range(turn, end, words * WORD):
            part = Trials(self, turn, first, min(first + words * WORD, end))
            ticks = (part.end - first) * self.turn_ticks // GROUP
            yield Task(self.name, partial(self._run_here, first, part.end), ticks, self._last, part)

    def _prepare(self, state: SearchState, control: Control) -> None:
        self._plan = plans.prepare(self.name, self.context.clauses, control, dict(self.options))

    def _run_here(self, first: int, end: int, state: SearchState, control: Control) -> None:
        try:
            session = self._idle_sessions.pop()
        except IndexError:
            session = CpuSession(self._plan.program, self.context.seed)
        if tally := session.run(first, end, state.goal, control.stopped):
            state.take(tally, self.name, dict(self.options))
        self._idle_sessions.append(session)

    def run_on(
        self, devices: Devices, first: int, end: int, state: SearchState, control: Control
    ) -> None:
        """Run these trials on several threads, on GPUs or on a cluster: the same ones each time."""
        if self._runner is None:
            self._runner = Runner(self._plan.program, self.context.seed, devices, control)
        self._runner.control = control
        state.run(self._runner, first, end, self.name, dict(self.options))


class Focused(Restarts):
    name = "focused"

    def __init__(self, context: SolveContext) -> None:
        super().__init__(context)
        n, m, size = context.clauses.n, max(context.clauses.m, 1), len(context.clauses.literals)
        sweep = size * size // m + 20 * n
        self.turn_ticks = self.group_ticks = GROUP // WORD * focused.default_sweeps(n) * sweep


class Ppsz(Restarts):
    name = "ppsz"
    options = MappingProxyType({"eager": True})

    def __init__(self, context: SolveContext) -> None:
        super().__init__(context)
        n, m, literals, _ = context.clauses
        self.group_ticks = (300 + 2 * n) * len(literals)
        resolution = 20_000 * m + 10_000_000  # which the first turn pays for
        self.turn_ticks = self.group_ticks + resolution


class ProbsatWalk(Scheduled):
    """One probSAT walk that goes on from turn to turn. After a model, the next trial begins.

    It runs on the CPU whatever the device: one GPU thread is several times slower than a core.
    """

    name = "probsat"

    def __init__(self, context: SolveContext) -> None:
        super().__init__(context)
        clauses = context.clauses
        size = len(clauses.literals)
        self._flip_ticks = 50 + 3 * size // clauses.n + min(size // 4000, 300)
        self.turn_ticks = 10 * clauses.n * self._flip_ticks
        self._session: Session | None = None
        self._trial = self._flips = 0
        self._solved_at: int | None = None  # the trial's flips, once it has found a model

    def take_turn(self) -> Iterator[Task]:
        context, unit = self.context, self.context.flips_per_trial
        while self.budget >= self.turn_ticks and not context.over:
            flips = unit * context.grant(self.budget // self._flip_ticks // unit)
            run = partial(self._walk, self._trial, self._flips, self._flips + flips)
            yield self._in_sequence(run, flips * self._flip_ticks)
            if self._solved_at is None or context.state.goal.first_only:
                self._flips += flips
            else:
                flips = self._solved_at - self._flips
                self._trial, self._flips, self._solved_at = self._trial + 1, 0, None
            self.budget -= max(flips * self._flip_ticks, self.turn_ticks, 200_000)

    def _walk(self, trial: int, start: int, end: int, state: SearchState, control: Control) -> None:
        if self._session is None:
            program = plans.prepare(self.name, self.context.clauses, control, {}).program
            self._session = CpuSession(program, self.context.seed)
        self._solved_at = walk(self._session, self.name, {}, trial, start, end, state, control)


def walk(
    session: Session, name: str, options: dict[str, Any], trial: int, start: int, end: int,
    state: SearchState, control: Control,
) -> int | None:  # fmt: skip
    """Take a walker from flip `start` to flip `end`. Returns its flips if it found a model."""

    def stopped() -> bool:
        state.report(name)
        return control.stopped()

    tally = session.run(trial, trial + 1, Goal(1, pause_at=end, resume=start > 0), stopped)
    if tally is None:
        return None
    reached = tally.flips
    tally.trials, tally.flips = int(not start), reached - start
    state.take(tally, name, options | {"flips": reached})
    return reached if tally.successes else None


class Complete(Scheduled):
    """The complete solver. If several models are wanted, it looks for one that is missing."""

    name = "williams"

    def __init__(self, context: SolveContext) -> None:
        super().__init__(context)
        self.turn_ticks = 100 * len(context.clauses.literals) + 200_000
        self._solver: CompleteSolver | None = None
        self._known = 0

    def take_turn(self) -> Iterator[Task]:
        while self.budget >= self.turn_ticks and not self.context.over:
            step = min(self.budget, COMPLETE_TICKS)
            self.budget -= step
            yield self._in_sequence(partial(self.advance, step), step)

    def advance(self, ticks: int, state: SearchState, control: Control) -> None:
        known = [model.values for model in list(self.context.state.found.values())]
        if self._solver is None or self._known != len(known):
            with importing():
                from gpusat.exact.complete import CompleteSolver
            clauses, self._known = self.context.clauses, len(known)
            if known:  # a blocking clause for each
                clauses = with_rows(clauses, 2 * np.arange(clauses.n) + np.array(known))
            self._solver = CompleteSolver(clauses)
        state.report(self.name)
        state.conclude(self._solver.advance(ticks, control), self.name, {})
