"""One run's clock, its reasons to stop and its progress reports."""

import math
import numbers
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import ParamSpec, TypeVar

from gpusat.errors import OptionError
from gpusat.system.interrupts import uninterrupted

PROGRESS_SECONDS = 0.5
HINT_SECONDS = 2  # without an answer, before a reproducible run points to --race
# Compiled searches count their work in ticks of very roughly a nanosecond, and return this often.
SLICE = 10_000_000

_P = ParamSpec("_P")
_R = TypeVar("_R")

# Set by the command's signal handlers. A library call gets KeyboardInterrupt instead.
interrupted = threading.Event()


def signal_follows(seconds: float) -> bool:
    """Whether `interrupted` is set now or that soon: a job's processes are signalled in turn.

    It polls, because a handler would deadlock on the event's lock if this thread were holding it.
    """
    due = time.monotonic() + seconds
    while not interrupted.is_set() and time.monotonic() < due:
        time.sleep(0.005)
    return interrupted.is_set()


class Stopped(Exception):
    """The time is up, or the work's result is no longer wanted."""


class _Clock:
    """Wall time, less the time during which one of its threads was compiling or loading code."""

    def __init__(self) -> None:
        self.lock = threading.RLock()  # re-entrant: a signal handler may call gpusat
        self.depth = 0
        self.since = self.total = 0.0

    def now(self) -> float:
        with self.lock:
            return (self.since if self.depth else time.perf_counter()) - self.total


class _Thread(threading.local):
    """The clock of a calling thread. With one each, no run's start-up delays another's end."""

    def __init__(self) -> None:
        self.clock = _Clock()
        self.control: Control | None = None  # see `pausing_for`


def _forget_other_threads() -> None:
    """Restart the clock in a forked child, where a thread that stopped it no longer exists."""
    _thread.clock.lock, _thread.clock.depth = threading.RLock(), 0


_thread = _Thread()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)


def on_this_clock(work: Callable[_P, _R]) -> Callable[_P, _R]:
    """`work`, wrapped so that the thread which runs it shares this thread's clock."""
    clock = _thread.clock

    def shared(*arguments: _P.args, **keywords: _P.kwargs) -> _R:
        own, _thread.clock = _thread.clock, clock
        try:
            return work(*arguments, **keywords)
        finally:
            _thread.clock = own

    return shared


@contextmanager
def starting_up() -> Iterator[None]:
    """Stop this run's clock: start-up and compilation are not part of a result's `seconds`."""
    clock = _thread.clock
    with clock.lock:
        if not clock.depth:
            clock.since = time.perf_counter()
        clock.depth += 1
    try:
        yield
    finally:
        with clock.lock:
            clock.depth = max(clock.depth - 1, 0)
            if not clock.depth:
                clock.total += time.perf_counter() - clock.since


@contextmanager
def importing() -> Iterator[None]:
    """Mark a late import, so that it counts as start-up and is never left half done."""
    with starting_up(), uninterrupted():
        yield


def now() -> float:
    """Seconds on this run's clock, which stands still during start-up."""
    return _thread.clock.now()


@contextmanager
def pausing_for(control: "Control") -> Iterator[None]:
    """Make this thread's `pause_point`s ask this control."""
    outer, _thread.control = _thread.control, control
    try:
        yield
    finally:
        _thread.control = outer


def pause_point() -> None:
    """Between two passes of a preparation: wait for this thread's turn, or raise Stopped."""
    if _thread.control:
        _thread.control.check()


class Control:
    """A run's timeout and progress. Long work asks `stopped()` between slices of milliseconds."""

    def __init__(
        self, timeout: float | None = None, progress: Callable[[str], object] | None = None
    ) -> None:
        if timeout is not None and (
            isinstance(timeout, bool) or not isinstance(timeout, numbers.Real) or not timeout >= 0
        ):
            raise OptionError(f"timeout must be a number of seconds, 0 or more, not {timeout!r}")
        self._now = _thread.clock.now  # whichever thread asks
        self._start = self._reported = self._now()
        self._deadline = math.inf if timeout is None else self._start + float(timeout)
        self._progress = progress
        self._alarm: tuple[float, Callable[[], object]] | None = None

    @property
    def seconds(self) -> float:
        return self._now() - self._start

    def stopped(self) -> bool:
        return interrupted.is_set() or (self._deadline < math.inf and self._now() >= self._deadline)

    def check(self) -> None:
        """Raise Stopped if the work must end."""
        if self.stopped():
            raise Stopped

    def on_suspend(self, set_running: Callable[[bool], None] | None) -> None:
        """Name the switch of a child process, which must rest whenever `stopped()` blocks."""

    def after(self, seconds: float, action: Callable[[], object]) -> None:
        """Call `action` once, from the first `report` after the run has lasted that long."""
        self._alarm = self._start + seconds, action

    def report(self, describe: Callable[[], str]) -> None:
        """Pass a line to the progress callback, if there is one and a line is due."""
        if self._alarm and self._now() >= self._alarm[0]:
            action, self._alarm = self._alarm[1], None
            action()
        if self._progress is not None and self._now() - self._reported >= PROGRESS_SECONDS:
            self._reported = self._now()
            self._progress(describe())


class Subtask(Control):
    """The control of a part of a run, which stops for its own reasons and reports no progress."""

    def __init__(self, stopped: Callable[[], bool]) -> None:
        super().__init__()
        self._stopped = stopped

    def stopped(self) -> bool:
        return self._stopped()
