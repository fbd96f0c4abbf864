"""Takes the samplers' packed rows, and hands on the new ones as checked models."""

from collections import Counter
from typing import Protocol

from gpusat.formula.check_many import require_models
from gpusat.formula.cnf import Formula
from gpusat.problems.sample import unpacking
from gpusat.problems.sample.distinct import DistinctRows
from gpusat.problems.sample.problem import SamplingProblem
from gpusat.program.arrays import I64, Array
from gpusat.system.control import Control

CHUNK_BYTES = 1 << 21  # of models that are unpacked, checked and written while they are in cache


class Sink(Protocol):
    """Where the models go."""

    def room(self, count: int) -> Array:
        """A bool array with a row for each of the next models."""

    def keep(self, models: Array) -> None:
        """That array is filled and checked."""


class Collector:
    def __init__(
        self, formula: Formula, problem: SamplingProblem, wanted: int, sink: Sink, control: Control
    ) -> None:
        self._formula, self._sink, self._control = formula, sink, control
        self._distinct, self._tables = DistinctRows(problem.shown), unpacking.tables(problem)
        self._chunk = max(CHUNK_BYTES // (64 * formula.num_variables or 1), 1) * 64
        self.missing = wanted
        self.counts: Counter[str] = Counter()  # the models kept, by source
        self.devices: set[str] = set()  # that found them
        self.cut_short = False  # rows were dropped, because the run was over

    @property
    def over(self) -> bool:
        return not self.missing or self._control.stopped()

    def take(self, rows: I64, source: str, device: str) -> int:
        """Keep the new rows, as far as they are wanted, and say how many were."""
        kept = 0
        for first in range(0, len(rows), self._chunk):
            if not self.missing or (first and self.over):
                self.cut_short = True
                break
            new = self._distinct.add(rows[first : first + self._chunk])
            self.cut_short |= len(new) > self.missing
            if len(new := new[: self.missing]):
                models = self._sink.room(len(new))
                unpacking.unpack(self._tables, new, models)
                require_models(self._formula, models)
                self._sink.keep(models)
                kept += len(new)
                self.missing -= len(new)
                self.counts[source] += len(new)
                self.devices.add(device)
        self.report(source)
        return kept

    def report(self, source: str) -> None:
        self._control.report(lambda: f"{source}: {self.counts.total():,} models")
