"""What the command does about Ctrl-C, and about the signals of schedulers and terminals."""

import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from gpusat.system import control
from gpusat.system.interrupts import STOP_SIGNALS
from gpusat.system.processors import usable_cores

_INSISTENT = signal.SIGINT, signal.SIGTERM
ECHO_SECONDS = 0.5  # `timeout` and job scripts deliver one signal twice, at almost the same time


class Handler:
    """The command's handler of every signal that ends a run.

    Until a search has begun there is nothing to report, so a signal ends the command at once. From
    then on it ends the run as a timeout does, and cannot cut the answer short. Only Ctrl-C or
    SIGTERM for a second time still ends the command: schedulers repeat the others, or go on from
    one signal to the next.
    """

    def __init__(self) -> None:
        self.has_work = False
        self.first_seen: dict[int, float] = {}

    def __call__(self, number: int, frame: object) -> None:
        is_first, now = not self.first_seen, time.monotonic()
        repeated = now - self.first_seen.setdefault(number, now) >= ECHO_SECONDS
        if is_first:
            control.interrupted.set()
        if (is_first and not self.has_work) or (repeated and number in _INSISTENT):
            raise KeyboardInterrupt


def note_work() -> None:
    """Tell the handler, if there is one, that the command now has work to lose."""
    if isinstance(handler := signal.getsignal(signal.SIGTERM), Handler):
        handler.has_work = True


@contextmanager
def handled(exits: bool) -> Iterator[None]:
    """Installs a `Handler`. If the process `exits` afterwards, a repeated signal cannot kill it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = Handler()
    # Others are left alone if they are ignored, as under `nohup`, or belong to a calling program.
    numbers = [n for n in STOP_SIGNALS if n in _INSISTENT or signal.getsignal(n) == signal.SIG_DFL]
    before = {number: signal.getsignal(number) or signal.SIG_DFL for number in numbers}
    control.interrupted.clear()
    try:
        with ExitStack() as stack:
            for number in numbers:
                signal.signal(number, handler)
            if getattr(signal, "SIGXCPU", None) in numbers:
                stack.enter_context(_warned_of_cpu_limit())
            yield
    except Exception as error:
        # An import or a callback that was cut short can turn KeyboardInterrupt into another error.
        if handler.first_seen and not handler.has_work:
            raise KeyboardInterrupt from error
        raise
    finally:
        for number, old in before.items():
            signal.signal(number, signal.SIG_IGN if exits and handler.first_seen else old)
        control.interrupted.clear()


@contextmanager
def _warned_of_cpu_limit() -> Iterator[None]:
    """Lowers the soft limit on CPU time, since `ulimit -t` alone kills with no SIGXCPU first."""
    assert sys.platform != "win32"
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_CPU)
    if soft != hard or hard == resource.RLIM_INFINITY or hard < 2:
        yield
        return
    margin = min(1 + usable_cores() // 8, hard // 2)  # every thread runs on for a moment
    resource.setrlimit(resource.RLIMIT_CPU, (hard - margin, hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_CPU, (soft, hard))
