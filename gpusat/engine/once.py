"""Preparations that several threads of a run need, and that are made only once."""

import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from gpusat.system.control import Control

POLL_SECONDS = 0.002
T = TypeVar("T")


class Once:
    def __init__(self) -> None:
        self._made: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, threading.Lock] = {}

    def get(self, key: Hashable, make: Callable[[], T], control: Control) -> T:
        """What `make` returned to the first thread that asked. Raises Stopped if `control` is."""
        lock = self._locks.setdefault(key, threading.Lock())
        # Polling `control` hands this thread's core on, perhaps to the thread that it waits for.
        while not lock.acquire(blocking=False):
            control.check()
            time.sleep(POLL_SECONDS)
        try:
            if key not in self._made:
                self._made[key] = make()
            return self._made[key]
        finally:
            lock.release()
