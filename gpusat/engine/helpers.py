"""Threads that work for one call, and that end with it."""

import sys
import threading
from collections.abc import Callable

from gpusat import native
from gpusat.system.control import Stopped, on_this_clock


class Helpers:
    """Threads that share the calling thread's clock, and whose errors are raised on it."""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.halted = self._abandoned = False
        self._threads: list[threading.Thread] = []
        self._errors: list[BaseException] = []

    def start(self, work: Callable[[], object]) -> None:
        def run() -> None:
            try:
                with native.supervised(self._before_compiling, lambda: self._abandoned):
                    work()
            except Stopped:
                pass
            except BaseException as error:
                self._errors.append(error)
                self.halt()

        thread = threading.Thread(target=on_this_clock(run), name="gpusat-helper", daemon=True)
        thread.start()
        self._threads.append(thread)

    def _before_compiling(self) -> None:
        if self.halted:
            raise Stopped

    def halt(self) -> None:
        with self.changed:
            self.halted = True
            self.changed.notify_all()

    def join(self) -> None:
        """Halt the threads and wait for them, and for any compilation that they have begun.

        But Ctrl-C and errors do not wait for that.
        """
        self._abandoned = sys.exception() is not None
        self.halt()
        for thread in self._threads:
            thread.join()

    def raise_error(self) -> None:
        if self._errors:
            raise self._errors[0]
