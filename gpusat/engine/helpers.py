"""Threads that work for one call, and that end with it."""

import threading
from collections import deque
from collections.abc import Callable

from gpusat import native
from gpusat.control import Stopped


class Helpers:
    """Their errors are raised on the calling thread, which also does their compiling.

    Compiling takes seconds and cannot be polled, and Ctrl-C interrupts the calling thread only.
    """

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.halted = False
        self._threads: list[threading.Thread] = []
        self._errors: list[BaseException] = []
        self._jobs: deque[Callable[[], object]] = deque()

    def start(self, work: Callable[[], object]) -> None:
        def run() -> None:
            try:
                with native.compiling_through(self._have_done):
                    work()
            except Stopped:
                pass
            except BaseException as error:
                self._errors.append(error)
                self.halt()

        thread = threading.Thread(target=run, name="gpusat-helper", daemon=True)
        thread.start()
        self._threads.append(thread)

    def _have_done(self, job: Callable[[], object]) -> None:
        with self.changed:
            self._jobs.append(job)
            self.changed.notify_all()
            self.changed.wait_for(lambda: self.halted or job not in self._jobs)
            if job in self._jobs:
                raise Stopped

    @property
    def has_job(self) -> bool:
        return bool(self._jobs)

    def do_job(self) -> None:
        """On the calling thread: compile one function that a helper is waiting for."""
        if self._jobs and not self.halted:
            self._jobs[0]()
            with self.changed:
                self._jobs.popleft()
                self.changed.notify_all()

    def halt(self) -> None:
        with self.changed:
            self.halted = True
            self.changed.notify_all()

    def join(self) -> None:
        self.halt()
        for thread in self._threads:
            thread.join()

    def raise_error(self) -> None:
        if self._errors:
            raise self._errors[0]
