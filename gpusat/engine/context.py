"""What the searches of one run share, whatever the problem."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from gpusat.engine.devices import Devices
from gpusat.system.control import Control

POLL_SECONDS = 0.002
T = TypeVar("T")


@dataclass(kw_only=True)
class RunContext(ABC):
    """Each problem adds its formula, and a place for what the searches find."""

    devices: Devices
    threads: int
    control: Control
    limits_trials: bool = False  # the run ends once its trials are spent
    _prepared: dict[str, Any] = field(default_factory=dict)
    _preparing: dict[str, threading.Lock] = field(default_factory=dict)

    @property
    @abstractmethod
    def decided(self) -> bool:
        """Whether the run has its answer."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of literals in the formula."""

    @abstractmethod
    def poll(self) -> None:
        """Report progress. A race calls it on the calling thread, many times a second."""

    def once(self, key: str, prepare: Callable[[], T], control: Control) -> T:
        """What `prepare` returned to the first thread that asked. Others wait, until stopped."""
        lock = self._preparing.setdefault(key, threading.Lock())
        # Polling `control` hands this thread's core on, perhaps to the thread that it waits for.
        while not lock.acquire(blocking=False):
            control.check()
            time.sleep(POLL_SECONDS)
        try:
            if key not in self._prepared:
                self._prepared[key] = prepare()
            return self._prepared[key]
        finally:
            lock.release()
