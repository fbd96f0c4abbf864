"""Passes checked models to the caller's sink, on the calling thread only, and keeps their totals.

Other threads queue their models. So work that has been abandoned never touches the sink.
"""

import threading
from collections import Counter, deque
from typing import NamedTuple, Protocol

import numpy as np

from gpusat.problems.sample.literal_set import LiteralSet
from gpusat.problems.sample.problem import SamplingProblem
from gpusat.program.arrays import I64, Array
from gpusat.system.control import Control, now

PIECE_BYTES, QUEUE_BYTES = 1 << 21, 1 << 24  # of models: in one write, and waiting for the sink
LAST_SECONDS = 0.1  # of writing, once the run is stopped


class Sink(Protocol):
    """Where the models go."""

    def room(self, count: int) -> Array:
        """A bool array with a row for each of the next models."""

    def keep(self, models: Array) -> None:
        """Take the array that `room` returned, which now holds checked models."""


class Batch(NamedTuple):
    models: Array
    rows: I64  # the same models, packed
    source: str
    device: str


class Delivery:
    """The sink and the totals of what it has got. Make it on the calling thread."""

    def __init__(self, sink: Sink, variables: int, shown: int, control: Control) -> None:
        self._sink, self._variables, self._shown, self._control = sink, variables, shown, control
        self._thread, self._lock = threading.get_ident(), threading.Lock()
        self._queue: deque[Batch] = deque()
        self._unseen = LiteralSet(0)
        self._free = 0  # the variables of the sampling set that `_unseen` is about
        self._is_reduced = False
        self.posted = self.count = 0  # models that were sent, and that the sink has got
        self.counts: Counter[str] = Counter()  # the latter, by source
        self.devices: set[str] = set()  # that found them

    def begin(self, problem: SamplingProblem) -> None:
        """Name the problem whose variables the packed rows have."""
        self._unseen, self._free, self._is_reduced = LiteralSet(problem.shown), problem.shown, True

    @property
    def uncovered(self) -> int:
        """How many literals of the sampling set are neither in a delivered model nor refuted."""
        if not self._is_reduced:
            return 2 * self._shown
        # A variable that unit propagation fixed has one literal refuted, and one in every model.
        return len(self._unseen) + (0 if self.count else self._shown - self._free)

    def refute(self, is_true: Array) -> None:
        self._unseen.remove_refuted(is_true)

    @property
    def is_full(self) -> bool:
        return (self.posted - self.count) * self._variables > QUEUE_BYTES

    def room(self, count: int) -> Array:
        """An array for `post`. On the calling thread it is the sink's own, which saves a copy."""
        if self._is_direct:
            return self._sink.room(count)
        return np.empty((count, self._variables), bool)

    def post(self, batch: Batch) -> None:
        """Deliver the batch, or else queue it."""
        with self._lock:
            if self._is_direct:
                self.posted += len(batch.rows)
                self._keep(batch)
                return
            rows, size = batch.rows.copy(), max(PIECE_BYTES // (self._variables or 1), 1)
            for i in range(0, len(rows), size):
                piece = np.s_[i : i + size]
                self._queue.append(batch._replace(models=batch.models[piece], rows=rows[piece]))
            self.posted += len(rows)

    def flush(self) -> None:
        """Deliver what is queued, if this is the calling thread. A stopped run may leave some."""
        began = now()
        for _ in range(len(self._queue) if self._is_direct else 0):
            if self._control.stopped() and now() - began > LAST_SECONDS:
                break
            batch = self._queue.popleft()
            models = self._sink.room(len(batch.rows))
            models[:] = batch.models
            self._keep(batch._replace(models=models))

    @property
    def _is_direct(self) -> bool:
        return threading.get_ident() == self._thread

    def _keep(self, batch: Batch) -> None:
        self._sink.keep(batch.models)
        self.count += len(batch.rows)
        self.counts[batch.source] += len(batch.rows)
        self.devices.add(batch.device)
        self._unseen.remove_covered(batch.rows)
