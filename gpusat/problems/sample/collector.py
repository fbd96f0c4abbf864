"""Takes the samplers' packed rows, and hands on the new ones as checked models."""

import threading
import time
from collections import Counter

from gpusat.formula.check_many import require_models
from gpusat.formula.cnf import Formula
from gpusat.problems.sample import unpacking
from gpusat.problems.sample.delivery import Batch, Delivery
from gpusat.problems.sample.distinct import DistinctRows
from gpusat.problems.sample.problem import SamplingProblem
from gpusat.program.arrays import I64, Array
from gpusat.system.control import Control

CHUNK_BYTES = 1 << 21  # of models that are unpacked, checked and written while they are in cache
CHECKED_AT_ONCE = 64  # models; the check takes as long for one
POLL_SECONDS = 0.002


class Store:
    """The distinct models of one run, which all its threads add to."""

    def __init__(
        self, formula: Formula, problem: SamplingProblem, wanted: int, delivery: Delivery
    ) -> None:
        self.problem, self.wanted, self.delivery = problem, wanted, delivery
        self._formula, self._lock = formula, threading.Lock()
        self._distinct, self._tables = DistinctRows(problem.shown), unpacking.tables(problem)
        self.chunk = max(CHUNK_BYTES // (64 * formula.num_variables or 1), 1) * 64
        self.count, self.most = 0, 1 << problem.shown  # `most` is a proved bound on the models
        self.counts: Counter[str] = Counter()  # by source
        self.overflowed = False  # a new model was dropped, because there were enough
        delivery.begin(problem)

    @property
    def missing(self) -> int:
        return self.wanted - self.count

    def add(self, rows: I64, source: str, device: str) -> int:
        """Check and send on the new rows, as far as they are wanted. Returns how many were."""
        with self._lock:
            new = self._select(rows)
            self.count += len(new)
            self.counts[source] += len(new)
        if len(new):
            models = self.delivery.room(len(new))
            unpacking.unpack(self._tables, new, models)
            require_models(self._formula, models)
            self.delivery.post(Batch(models, new, source, device))
        return len(new)

    def limit(self, most: int) -> None:
        """Note that there are only so many models, if that is fewer than are wanted."""
        with self._lock:
            if most < self.wanted:
                self.wanted = self.most = most

    def refute(self, is_true: Array) -> None:
        """Note that the literals of this mask are true in every model."""
        self.delivery.refute(is_true)

    def _select(self, rows: I64) -> I64:
        new = self._distinct.add(rows)
        self.overflowed |= len(new) > self.missing
        return new[: self.missing]


class Collector:
    """One thread's way into the store: in chunks, until that thread's control stops it."""

    def __init__(self, store: Store, control: Control) -> None:
        self.store, self.control = store, control
        self._dropped = False

    @property
    def over(self) -> bool:
        return not self.store.missing or self.control.stopped()

    @property
    def cut_short(self) -> bool:
        """Whether rows were dropped, because the run was over."""
        return self._dropped or self.store.overflowed

    def take(self, rows: I64, source: str, device: str) -> int:
        """Keep the new rows, as far as they are wanted. Returns how many were."""
        kept, store = 0, self.store
        for first in range(0, len(rows), store.chunk):
            if not store.missing or (first and self.over):
                self._dropped = True
                break
            kept += store.add(rows[first : first + store.chunk], source, device)
            while store.delivery.is_full and not self.over:
                time.sleep(POLL_SECONDS)
        self.report(source)
        return kept

    def report(self, source: str) -> None:
        self.control.report(lambda: f"{source}: {self.store.count:,} models")
