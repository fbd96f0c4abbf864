"""Keeps a timeout or a signal prompt, when a single pass over the formula takes a second.

NumPy's calls and a kernel's sweep cannot be interrupted. So work on a large formula gets a thread
of its own, which the caller abandons once the run is stopped. That thread ends after its pass.
"""

import threading
from collections.abc import Callable
from functools import partial
from typing import NoReturn, TypeVar

from gpusat.system.control import Control, Stopped, on_this_clock, pausing_for

LARGE = 500_000  # literals, or variables; below this, no pass takes a tenth of a second
POLL_SECONDS, GRACE_SECONDS = 0.005, 0.15
_THREAD_NAME = "gpusat-detached"
T = TypeVar("T")


class _Relay(Control):
    """The detached thread's control. It leaves the progress callback to the calling thread."""

    def __init__(self, outer: Control) -> None:
        super().__init__()
        self._outer, self._start = outer, outer._start
        self.after = outer.after  # type: ignore[method-assign]
        self.abandoned = False
        self.describe: Callable[[], str] = lambda: "preparing"

    def stopped(self) -> bool:
        return self.abandoned or self._outer.stopped()

    def report(self, describe: Callable[[], str]) -> None:
        self.describe = describe


def detached(
    work: Callable[[Control], T], control: Control, size: int,
    poll: Callable[[], bool | None] = lambda: None,
) -> T:  # fmt: skip
    """What `work(control)` returns. Raises Stopped if that does not come soon after a stop.

    Only `poll` may touch the caller's files and callbacks, since abandoned work runs on.
    It is called on this thread, and returns True if the work is no longer needed.
    """
    if size < LARGE:
        return work(control)
    relay, ended = _Relay(control), list[Callable[[], T]]()

    def run() -> None:
        try:
            with pausing_for(relay):
                result = work(relay)
            ended.append(lambda: result)
        except BaseException as error:
            ended.append(partial(_raise, error))

    thread = abandonable(on_this_clock(run))
    try:
        thread.start()
        while not ended and not (poll() or control.stopped()):
            control.report(relay.describe)
            thread.join(POLL_SECONDS)
        relay.abandoned = True
        thread.join(GRACE_SECONDS)
        if not ended:
            raise Stopped
        return ended.pop()()
    finally:
        relay.abandoned = True


def _raise(error: BaseException) -> NoReturn:
    raise error


def abandonable(work: Callable[[], object]) -> threading.Thread:
    """A thread that a run need not wait for. Python does at exit, but the command does not."""
    return threading.Thread(target=work, name=_THREAD_NAME, daemon=False)


def has_abandoned_work() -> bool:
    """Whether Python would have to wait for such a thread before it could exit."""
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())
