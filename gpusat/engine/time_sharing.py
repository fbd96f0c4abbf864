"""Shares a number of cores among more threads than that, in proportion to their weights.

This is stride scheduling (Waldspurger and Weihl, 1995), made cooperative. A thread computes only
while it holds a core. Between slices of native code it asks its `Control` whether to stop, and that
call blocks while it is the turn of threads that have had less of their share.
"""

import threading
from collections.abc import Callable
from time import perf_counter

from gpusat.system.control import Subtask

# Each change of thread idles a core for a moment, so turns lengthen as a run goes on.
QUANTUM_SECONDS, LONGEST_QUANTUM_SECONDS, QUANTA_IN_A_RUN = 0.015, 0.1, 20


class Cores:
    def __init__(self, count: int) -> None:
        self._lock = threading.Lock()
        self._free, self._closed = count, False
        self._waiting: list[Claim] = []
        self._virtual_time, self._began = 0.0, perf_counter()

    @property
    def quantum(self) -> float:
        grown = (perf_counter() - self._began) / QUANTA_IN_A_RUN
        return min(max(grown, QUANTUM_SECONDS), LONGEST_QUANTUM_SECONDS)

    def acquire(self, claim: "Claim") -> None:
        with self._lock:
            # A late starter joins at the present, and does not make up for the past.
            claim.virtual_time = max(claim.virtual_time, self._virtual_time)
            if self._free or self._closed:
                self._free -= 1
                return
            claim.granted.clear()
            self._waiting.append(claim)
        claim.granted.wait()

    def is_wanted_before(self, claim: "Claim") -> bool:
        with self._lock:
            return any(other.virtual_time < claim.virtual_time for other in self._waiting)

    def release(self) -> None:
        with self._lock:
            if not self._waiting:
                self._free += 1
                return
            claim = min(self._waiting, key=lambda claim: claim.virtual_time)
            self._waiting.remove(claim)
            self._virtual_time = max(self._virtual_time, claim.virtual_time)
            claim.granted.set()

    def close(self) -> None:
        """Wake every thread, so that it sees that the run is over."""
        with self._lock:
            self._closed = True
            while self._waiting:
                self._waiting.pop().granted.set()


class Claim(Subtask):
    """The `Control` of one thread that shares the cores. Enter it before computing."""

    def __init__(self, cores: Cores, weight: Callable[[], float], over: Callable[[], bool]) -> None:
        super().__init__(over)
        self.virtual_time = 0.0  # its time on a core, divided by its weight
        self.granted = threading.Event()
        self._cores, self._weight = cores, weight
        self._set_running: Callable[[bool], None] | None = None
        self._since = 0.0

    def __enter__(self) -> "Claim":
        self._cores.acquire(self)
        self._since = perf_counter()
        return self

    def __exit__(self, *_: object) -> None:
        self._cores.release()

    def on_suspend(self, set_running: Callable[[bool], None] | None) -> None:
        self._set_running = set_running

    def stopped(self) -> bool:
        used = perf_counter() - self._since
        if used >= self._cores.quantum and not super().stopped():
            # Capped, because a long wait for the compiler is not this thread's use of the core.
            self.virtual_time += min(used, 3 * LONGEST_QUANTUM_SECONDS) / self._weight()
            if self._cores.is_wanted_before(self):
                self._step_aside()
            self._since = perf_counter()
        return super().stopped()

    def _step_aside(self) -> None:
        if self._set_running:
            self._set_running(False)
        self._cores.release()
        self._cores.acquire(self)
        if self._set_running and not super().stopped():
            self._set_running(True)
