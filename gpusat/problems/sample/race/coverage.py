"""The race's store, which saves room for the literals that no model has covered yet."""

from collections.abc import Iterator
from itertools import count

from gpusat.errors import GpusatError
from gpusat.formula.cnf import Formula
from gpusat.formula.transform import shuffled
from gpusat.problems.sample.collector import Store
from gpusat.problems.sample.delivery import Delivery
from gpusat.problems.sample.literal_set import LiteralSet
from gpusat.problems.sample.problem import SamplingProblem
from gpusat.program.arrays import I64, Array


class CoveringStore(Store):
    """A store that keeps a place for each open literal: one that is neither seen nor refuted.

    While it is `reserving`, a model that covers none is dropped, unless there is a spare place.
    """

    def __init__(
        self, formula: Formula, problem: SamplingProblem, wanted: int, delivery: Delivery
    ) -> None:
        super().__init__(formula, problem, wanted, delivery)
        self.open, self.reserving = LiteralSet(problem.shown), True
        self.progress = 0  # rises when a literal is covered, or is quickly refuted
        self.is_stale = False  # a search has brought models that covered nothing
        self.repeats = 0  # since the last new model
        self.error: Exception | None = None  # a race forgets errors that come as it ends

    def add(self, rows: I64, source: str, device: str) -> int:
        try:
            return super().add(rows, source, device)
        except (GpusatError, MemoryError) as error:
            self.error = error
            raise

    def refute(self, is_true: Array) -> None:
        super().refute(is_true)
        self.open.remove_refuted(is_true)

    def targets(self, seed: int) -> Iterator[tuple[int, int]]:
        """Open literals in rounds, until none is left, each with an effort of 1, 2, 4, ..."""
        for number in count():
            if not len(literals := self.open.literals()):
                return
            for literal in map(int, literals[shuffled(len(literals), f"{seed} {number}")]):
                if literal in self.open:
                    yield literal, 1 << min(number, 20)

    def _select(self, rows: I64) -> I64:
        before = len(self.open)
        spare = max(self.missing - before, 0)
        if self.reserving and before and len(rows) > spare:
            admitted = self.open.first_to_cover(rows)
            admitted[:spare] = True
            rows = rows[admitted]
        new = super()._select(rows) if len(rows) else rows
        self.open.remove_covered(new)
        self.progress += len(self.open) < before
        self.is_stale |= len(self.open) == before
        self.repeats = 0 if len(new) else self.repeats + len(rows)
        return new
