"""One run's clock, its reasons to stop and its progress reports."""

import math
import numbers
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gpusat.errors import OptionError

PROGRESS_SECONDS = 0.5
HINT_SECONDS = 2  # without an answer, before a reproducible run points to --race
# Compiled searches count their work in ticks of very roughly a nanosecond, and return this often.
SLICE = 10_000_000

BACKGROUND = "gpusat-background"  # a thread of this name starts up while runs go on

# Set by the command's signal handlers. A library call gets KeyboardInterrupt instead.
interrupted = threading.Event()


class Stopped(Exception):
    """The time is up, or the work's result is no longer wanted."""


class _StartUp:
    """Sums the wall time during which some thread was compiling or loading code."""

    def __init__(self) -> None:
        self.lock = threading.RLock()  # re-entrant: signal handlers read it
        self.depth = 0
        self.since = self.total = 0.0

    def forget_other_threads(self) -> None:
        """In a forked child, which would otherwise wait for ever for its clock to go on."""
        self.lock, self.depth = threading.RLock(), 0


_start_up = _StartUp()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_up.forget_other_threads)


@contextmanager
def starting_up() -> Iterator[None]:
    """Stop every run's clock: start-up and compilation are not part of a result's `seconds`."""
    if threading.current_thread().name == BACKGROUND:
        yield
        return
    with _start_up.lock:
        if not _start_up.depth:
            _start_up.since = time.perf_counter()
        _start_up.depth += 1
    try:
        yield
    finally:
        with _start_up.lock:
            _start_up.depth = max(_start_up.depth - 1, 0)
            if not _start_up.depth:
                _start_up.total += time.perf_counter() - _start_up.since


def is_starting_up() -> bool:
    return _start_up.depth > 0


def now() -> float:
    """Seconds on a clock that stands still during start-up."""
    with _start_up.lock:
        return (_start_up.since if _start_up.depth else time.perf_counter()) - _start_up.total


class Control:
    """Long work runs in slices of some milliseconds and asks `stopped()` between them."""

    def __init__(
        self, timeout: float | None = None, progress: Callable[[str], object] | None = None
    ) -> None:
        if timeout is not None and (
            isinstance(timeout, bool) or not isinstance(timeout, numbers.Real) or not timeout >= 0
        ):
            raise OptionError(f"timeout must be a number of seconds, 0 or more, not {timeout!r}")
        self._start = self._reported = now()
        self._deadline = math.inf if timeout is None else self._start + float(timeout)
        self._progress = progress
        self._alarm: tuple[float, Callable[[], object]] | None = None

    @property
    def seconds(self) -> float:
        return now() - self._start

    def stopped(self) -> bool:
        return interrupted.is_set() or (self._deadline < math.inf and now() >= self._deadline)

    def on_suspend(self, set_running: Callable[[bool], None] | None) -> None:
        """Name the switch of a child process, which must rest whenever `stopped()` blocks."""

    def after(self, seconds: float, action: Callable[[], object]) -> None:
        """Call `action` once, from the first `report` after the run has lasted that long."""
        self._alarm = self._start + seconds, action

    def report(self, describe: Callable[[], str]) -> None:
        """Pass a line to the progress callback, if there is one and a line is due."""
        if self._alarm and now() >= self._alarm[0]:
            action, self._alarm = self._alarm[1], None
            action()
        if self._progress is not None and now() - self._reported >= PROGRESS_SECONDS:
            self._reported = now()
            self._progress(describe())


class Subtask(Control):
    """For a part of a run, which stops for reasons of its own and reports no progress."""

    def __init__(self, stopped: Callable[[], bool]) -> None:
        super().__init__()
        self._stopped = stopped

    def stopped(self) -> bool:
        return self._stopped()
