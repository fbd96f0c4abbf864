"""An A100-sized device for the CuPy double. Its kernels compute nothing, and take simulated time.

The times are made up, to resemble a search that waits on latency. They measure nothing.
"""

import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import SimpleNamespace
from unittest import mock

import numpy as np

from gpusat.engine.gpus import gpu
from gpusat.program.layout import PAUSED
from gpusat.system import control
from tests.cuda import double

SEARCHES = "focused", "probsat"


@dataclass
class A100(double.Gpu):
    processors: int = 108
    threads: int = 2048
    shared: int = 163 << 10
    memory: int = 40 << 30
    rounds: int = 2000  # that a trial takes
    round_seconds: float = 2e-4  # of one warp, in shared memory
    global_slowdown: float = 20
    global_warps: int = 8  # on one multiprocessor, that use up the bandwidth of global memory
    best_block: int | None = None  # every other size is a third slower
    tail: bool = False  # whether the later rounds are far quicker, as when most trials have ended
    deadline: float = np.inf
    seconds: float = 0.0
    searches: list = field(default_factory=list)
    _done: int = 0

    def clock(self):
        return self.seconds

    def allocate(self, size):
        return np.zeros(size, np.uint8)  # takes no memory until it is touched

    def execute(self, kernel, arguments, blocks, threads, shared_bytes):
        if self.seconds > self.deadline:
            time.sleep(0.05)  # so that the thread that watches the timeout can keep up
        if kernel.name not in SEARCHES:
            self.seconds += 1e-5
            return
        launch, totals = arguments[0][0], arguments[2]._memory
        done = self._done if launch["resume"] else 0
        self._done = min(done + int(launch["rounds"]), self.rounds)
        totals[PAUSED] = self._done < self.rounds
        slow = self.rounds // 4 if self.tail else self.rounds
        slow_rounds = min(self._done, slow) - min(done, slow)
        seconds = (slow_rounds + (self._done - done - slow_rounds) / 100) * self.round_seconds
        if shared_bytes:
            at_once = (self.shared + 1024) // (shared_bytes + 1024) * self.processors
            seconds *= -(-blocks // at_once)
        else:
            warps = blocks * threads / 32 / self.processors
            seconds *= self.global_slowdown * max(warps / self.global_warps, 1)
        seconds *= 1 if self.best_block in (None, threads) else 4 / 3
        self.seconds += seconds
        self.searches.append(
            SimpleNamespace(block=threads, shared=shared_bytes > 0, seconds=seconds)
        )


@contextmanager
def simulated(**settings):
    """The device, whose clock is also the clock of every run."""
    a100 = A100(**settings)
    clock = SimpleNamespace(perf_counter=a100.clock)
    with (
        double.installed(a100),
        mock.patch.multiple(control, time=clock, _thread=control._Thread()),
    ):
        gpu(0).sessions = 1  # a second thread would make the simulation depend on scheduling
        yield a100
