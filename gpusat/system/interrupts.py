"""The signals that end a run, and ways to keep them out of work that must not be cut short."""

import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType


def _named(names: str) -> tuple[signal.Signals, ...]:
    return tuple(getattr(signal, name) for name in names.split() if hasattr(signal, name))


# After Ctrl-C and `kill`: a closed terminal, a limit on CPU time, the two warnings of Slurm, PBS,
# Grid Engine and LSF, a wrapper's alarm, and Ctrl-Break on Windows.
STOP_SIGNALS = _named("SIGINT SIGTERM SIGHUP SIGXCPU SIGUSR1 SIGUSR2 SIGALRM SIGBREAK")
_RAISING = _named("SIGINT SIGTERM SIGALRM")  # those whose handlers commonly raise an exception
FORK_WAIT_SECONDS = 30


class _Sections:
    """The threads that are inside `uninterrupted`, once for each time that they entered it."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.threads: list[int] = []

    def before_fork(self) -> None:
        self.changed.acquire()
        self.changed.wait_for(
            lambda: set(self.threads) <= {threading.get_ident()}, FORK_WAIT_SECONDS
        )

    def in_parent(self) -> None:
        self.changed.release()

    def in_child(self) -> None:
        self.changed = threading.Condition()
        self.threads = [thread for thread in self.threads if thread == threading.get_ident()]


_sections = _Sections()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_sections.before_fork,
        after_in_parent=_sections.in_parent,
        after_in_child=_sections.in_child,
    )


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Makes Ctrl-C, and a fork by another thread, wait until this block ends. Keep it short.

    A large library whose import was cut short cannot be imported again, and a forked child would
    wait for ever for an import or a lock that some other thread was in the middle of.
    """
    with _postponed_signals():
        with _sections.changed:
            _sections.threads.append(threading.get_ident())
        try:
            yield
        finally:
            with _sections.changed:
                _sections.threads.remove(threading.get_ident())
                _sections.changed.notify_all()


@contextmanager
def _postponed_signals() -> Iterator[None]:
    handlers: dict[int, Callable[[int, FrameType | None], object]] = {}
    caught: dict[int, FrameType | None] = {}
    note = caught.__setitem__
    try:
        with suppress(ValueError):  # not on the main thread, the only one that handlers run on
            for number in _RAISING:
                if callable(handler := signal.getsignal(number)):
                    handlers[number] = handler
                    signal.signal(number, note)
        yield
    finally:
        for taken, handler in reversed(handlers.items()):
            if signal.getsignal(taken) is note:  # else the block has set a handler of its own
                signal.signal(taken, handler)
        for taken, frame in caught.items():
            handlers[taken](taken, frame)


@contextmanager
def children_deaf_to(numbers: Iterable[int]) -> Iterator[None]:
    """Blocks these signals for good in any process that this thread starts inside the block.

    Schedulers signal every process of a job. A handler in the child would come too late for a
    signal during its start-up, but a signal mask is inherited.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, ())
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, numbers)
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
