"""One run's clock, its reasons to stop and its progress reports."""

import math
import numbers
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gpusat.errors import OptionError

PROGRESS_SECONDS = 0.5
# Compiled searches count their work in ticks of very roughly a nanosecond, and return this often.
SLICE = 10_000_000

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


_start_up = _StartUp()


@contextmanager
def starting_up() -> Iterator[None]:
    """Stop every run's clock: start-up and compilation are not part of a result's `seconds`."""
    with _start_up.lock:
        if not _start_up.depth:
            _start_up.since = time.perf_counter()
        _start_up.depth += 1
    try:
        yield
    finally:
        with _start_up.lock:
            _start_up.depth -= 1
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

    @property
    def seconds(self) -> float:
        return now() - self._start

    def stopped(self) -> bool:
        return interrupted.is_set() or (self._deadline < math.inf and now() >= self._deadline)

    def report(self, describe: Callable[[], str]) -> None:
        """Pass a line to the progress callback, if there is one and a line is due."""
        if self._progress is not None and now() - self._reported >= PROGRESS_SECONDS:
            self._reported = now()
            self._progress(describe())
