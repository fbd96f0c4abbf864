"""Runs the schedule's tasks side by side, and collects them in order: speculative execution.

Each thread takes the earliest task that can begin, and runs it into a search state of its own. An
answer cancels all later tasks, but counts only once all earlier ones have ended without one. So
the result is that of running the tasks one after another.

GPUs or a cluster run the rest of a turn of lockstep trials in one piece. The cores do not leave
those tasks to them, but go on in order, so the run is never slower than on the cores alone.
"""

import logging
import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, groupby

from gpusat import native
from gpusat.engine.devices import Devices
from gpusat.engine.helpers import Helpers
from gpusat.errors import DeviceError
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
# GPUs are opened if lockstep trials hold the run up for this share of the time. The single walk and
# the complete search need a core each, so with enough cores nothing else can help.
WORTH_A_GPU = 1 / 3


@dataclass(slots=True, eq=False)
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
        spent += task.ticks
        if (task.trials and not context.devices.cpu) or spent > PLAIN_TICKS or now() >= due:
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
        self._polls = self._lockstep_polls = 0

    def run(self) -> None:
        try:
            self._work(calling=True)
        finally:
            self._helpers.join()
        state = self._context.state
        if not state.settled:
            self._helpers.raise_error()
            # After a timeout, a model from beyond the gap may not be the seed's. A refutation is.
            for entry in self._window:
                if entry.state and not entry.state.found:
                    state.merge(entry.state)

    def _work(self, calling: bool = False) -> None:
        helpers, control = self._helpers, self._context.control
        while not helpers.halted and not control.stopped():
            with self._lock:
                entry = self._take()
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
                self._helpers.start(self._work)
        if not self._has_offloader and not context.devices.is_cpu:
            with self._lock:
                self._polls += 1
                self._lockstep_polls += bool(self._window and self._window[0].task.trials)
            is_wanted = not context.devices.late or self._lockstep_polls > WORTH_A_GPU * self._polls
            if is_wanted and (others := context.devices.accelerators()):
                self._has_offloader = True
                self._helpers.start(partial(self._offload, others))

    def _can_begin(self, entry: _Entry) -> bool:
        after = entry.task.after
        return entry.number < self._cutoff and (after is None or after.finished)

    def _take(self) -> _Entry | None:
        def is_for_a_core(entry: _Entry) -> bool:
            return self._can_begin(entry) and bool(
                self._context.devices.cpu or not entry.task.trials
            )

        entry = next(filter(is_for_a_core, self._waiting), None)
        while entry is None and self._plan_one():
            entry = self._waiting[-1] if is_for_a_core(self._waiting[-1]) else None
        if entry:
            self._waiting.remove(entry)
            entry.state = self._context.state.blank()
        elif self._planned_all and not self._window:
            self._helpers.halt()
        return entry

    def _offload(self, devices: Devices) -> None:
        try:
            while not self._helpers.halted:
                with self._lock:
                    if not (entries := self._rest_of_a_turn()):
                        self._lock.wait(POLL_SECONDS)
                if entries:
                    self._run_offloaded(entries, devices)
        except DeviceError as error:
            if not self._context.devices.outlive(error):
                raise
            logging.getLogger("gpusat").warning("%s; its trials go to cpu", error)

    def _rest_of_a_turn(self) -> list[_Entry]:
        """The waiting tasks of the earliest turn that has more than the cores can begin at once."""
        while self._plan_one():
            pass
        cores = self._context.threads if self._context.devices.cpu else 0
        for turn, tasks in groupby(self._waiting, lambda e: e.task.trials and e.task.trials[:2]):
            if turn and len(entries := list(filter(self._can_begin, tasks))) > cores:
                return entries
        return []

    def _run_offloaded(self, entries: list[_Entry], devices: Devices) -> None:
        """Run these tasks' trials as one range, and finish those that the cores have not."""
        parts = {entry: entry.task.trials for entry in entries if entry.task.trials}
        (member, _, first, _), end = parts[entries[0]], parts[entries[-1]].end
        found = self._context.state.blank()

        def needless() -> bool:
            still_open = (e for e in entries if e.number < self._cutoff and not e.task.finished)
            return self._helpers.halted or next(still_open, None) is None

        member.run_on(devices, first, end, found, Subtask(needless))
        with self._lock:
            if needless():
                return
            if (winner := found.winner) and winner.trial is not None:
                entries = [entry for entry in entries if parts[entry].first <= winner.trial]
            rest = [entry for entry in entries if not entry.task.finished]
            for state in (e.state for e in entries if e.task.finished and e.state):
                found.trials, found.flips = found.trials - state.trials, found.flips - state.flips
            # One task of the turn gets the counts: the winner's, if there is one.
            for entry in rest:
                entry.state = found if entry is (entries if winner else rest)[-1] else found.blank()
                self._finish(entry)
            self._waiting = [entry for entry in self._waiting if not entry.task.finished]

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
            is_needless = entry.number > self._cutoff or entry.task.finished
            return self._helpers.halted or is_needless or context.control.stopped()

        def attending() -> bool:
            self._attend(entry.task.name)
            return cancelled()

        stopped = attending if calling else cancelled
        with suppress(Stopped), native.supervised(partial(self._await_turn, entry, stopped)):
            entry.task.run(found, Subtask(stopped))
        with self._lock:
            if not entry.task.finished and (found.settled or not cancelled()):
                self._finish(entry)

    def _finish(self, entry: _Entry) -> None:
        """Record that a task has ended, and collect all that have in order. Hold the lock."""
        state = self._context.state
        if entry.state and entry.state.settled:
            self._cutoff = min(self._cutoff, entry.number)
        entry.task.finished = True
        entry.task.after = None  # or a member's tasks would all stay in memory
        while self._window and self._window[0].task.finished and not state.settled:
            state.merge(self._window.popleft().state)  # type: ignore[arg-type]
        if state.settled:
            self._helpers.halt()
        self._lock.notify_all()
