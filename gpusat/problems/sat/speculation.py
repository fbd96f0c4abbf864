"""Runs the schedule's tasks side by side, and collects them in order: speculative execution.

Each thread takes the earliest task that can begin, and runs it into a search state of its own. An
answer cancels all later tasks, but counts only once all earlier ones have ended without one. So
the result is that of running the tasks one after another.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain

from gpusat import native
from gpusat.engine.helpers import Helpers
from gpusat.problems.sat import schedule
from gpusat.problems.sat.context import SolveContext
from gpusat.problems.sat.search_state import SearchState
from gpusat.problems.sat.tasks import Task
from gpusat.system.control import Stopped, Subtask, now

PLAIN_TICKS = 32_000_000  # tasks run plainly in order until they have taken this many
SOLO_SECONDS = 0.002  # a long task may still find its model sooner than threads could help
POLL_SECONDS = 0.05
COMPILE_AHEAD_SECONDS = 0.5  # the longest that a task waits to see whether its kernels are needed
# A core may work this many times as far into the schedule as the oldest unfinished task reaches.
LOOKAHEAD = 8


@dataclass(slots=True)
class _Entry:
    task: Task
    number: int
    offset: int  # the ticks of all earlier tasks
    state: SearchState | None = None  # once it has begun


def run(context: SolveContext) -> None:
    """Run the schedule. Its first, short tasks need no thread, so an easy formula pays nothing."""
    state, control, tasks, spent = context.state, context.control, schedule.tasks(context), 0
    due = now() + SOLO_SECONDS
    for task in tasks:
        if task.offloaded or (spent := spent + task.ticks) > PLAIN_TICKS or now() >= due:
            Speculation(context, chain([task], tasks)).run()
            return
        task.run(state, control)
        if state.settled or control.stopped():
            return
        task.finished = True


class Speculation:
    def __init__(self, context: SolveContext, tasks: Iterator[Task]) -> None:
        self._context, self._tasks = context, tasks
        self._helpers = Helpers()
        self._lock = self._helpers.changed
        self._window: deque[_Entry] = deque()  # planned, and not yet collected
        self._waiting: list[_Entry] = []  # of those, the ones that have not begun
        self._planned = self._offset = 0
        self._planned_all = False
        self._cutoff = math.inf  # the earliest task with an answer
        self._helpers_due = now() + SOLO_SECONDS
        self._has_offloader = False

    def run(self) -> None:
        try:
            self._work(offloaded=False, calling=True)
        finally:
            self._helpers.join()
        state = self._context.state
        if not state.settled:
            self._helpers.raise_error()
            # After a timeout, a model from beyond the gap may not be the seed's. A refutation is.
            for entry in self._window:
                if entry.state and not entry.state.found:
                    state.merge(entry.state)

    def _work(self, offloaded: bool, calling: bool = False) -> None:
        helpers, control = self._helpers, self._context.control
        while not helpers.halted and not control.stopped():
            with self._lock:
                entry = self._take(offloaded)
                if entry is None and not helpers.halted:
                    self._lock.wait(POLL_SECONDS)
            if entry:
                self._run(entry, calling)
            if calling and not helpers.halted:
                self._attend("auto")

    def _attend(self, name: str) -> None:
        """Report progress, and start the threads that are due. The calling thread does this."""
        context = self._context
        context.state.report(name)
        if now() >= self._helpers_due:
            self._helpers_due = math.inf
            for _ in range(context.threads - 1):
                self._helpers.start(partial(self._work, offloaded=False))
        if not self._has_offloader and context.devices.accelerators():
            self._has_offloader = True
            self._helpers.start(partial(self._work, offloaded=True))

    def _take(self, offloaded: bool) -> _Entry | None:
        def can_begin(entry: _Entry) -> bool:
            after = entry.task.after
            in_time = entry.number < self._cutoff and (after is None or after.finished)
            return in_time and entry.task.offloaded == offloaded

        entry = next(filter(can_begin, self._waiting), None)
        while entry is None and self._plan_one():
            entry = self._waiting[-1] if can_begin(self._waiting[-1]) else None
        if entry:
            self._waiting.remove(entry)
            entry.state = self._context.state.blank()
        elif self._planned_all and not self._window:
            self._helpers.halt()
        return entry

    def _plan_one(self) -> bool:
        if self._window:
            oldest = self._window[0]
            reach = max(oldest.offset + oldest.task.ticks, schedule.FIRST_ROUND)
            if self._offset > LOOKAHEAD * self._context.threads * reach:
                return False
        if self._cutoff < math.inf or (task := next(self._tasks, None)) is None:
            self._planned_all = True
            return False
        entry = _Entry(task, self._planned, self._offset)
        self._planned, self._offset = self._planned + 1, self._offset + task.ticks
        self._window.append(entry)
        self._waiting.append(entry)
        return True

    def _await_turn(self, entry: _Entry, stopped: Callable[[], bool]) -> None:
        """Wait a while before compiling, in case an earlier task is about to find a model."""
        due = now() + COMPILE_AHEAD_SECONDS
        while not stopped():
            with self._lock:
                if self._window[0] is entry or now() >= due:
                    return
                self._lock.wait(POLL_SECONDS)
        raise Stopped

    def _run(self, entry: _Entry, calling: bool) -> None:
        context, found = self._context, entry.state
        assert found is not None

        def cancelled() -> bool:
            return self._helpers.halted or entry.number > self._cutoff or context.control.stopped()

        def attending() -> bool:
            self._attend(entry.task.name)
            return cancelled()

        stopped = attending if calling else cancelled
        with suppress(Stopped), native.supervised(partial(self._await_turn, entry, stopped)):
            entry.task.run(found, Subtask(stopped))
        with self._lock:
            if found.settled:
                self._cutoff = min(self._cutoff, entry.number)
            entry.task.finished = found.settled or not cancelled()
            entry.task.after = None  # or a member's tasks would all stay in memory
            while self._window and self._window[0].task.finished and not context.state.settled:
                context.state.merge(self._window.popleft().state)  # type: ignore[arg-type]
            if context.state.settled:
                self._helpers.halt()
            self._lock.notify_all()
