"""CDCL that assumes each open literal in turn, and so finds a model with it or refutes it."""

import numpy as np

from gpusat.exact.cdcl.solver import PAUSED, REFUTED
from gpusat.problems.sample.collector import CHECKED_AT_ONCE, Collector
from gpusat.problems.sample.literal_set import LiteralSet
from gpusat.problems.sample.race.coverage import CoveringStore
from gpusat.problems.sample.samplers.cdcl import EXHAUSTED, Sampler
from gpusat.program.arrays import I64
from gpusat.system.control import SLICE, now

NAME = "coverage"
BATCH_SECONDS = 0.05  # the longest that a model waits for others, to be checked with them
_UNLIMITED = 1 << 61


class Probes:
    """The probes of one run. Each call of `run` goes on where the last one stopped."""

    def __init__(self, store: CoveringStore, seed: int) -> None:
        clauses, self._store = store.problem.clauses, store
        self._solver, self._targets = Sampler(clauses), store.targets(seed)
        self._search = self._solver.search(store.problem.shown, seed)
        self._least_ticks = (1 << 18) + 30 * len(clauses.literals) + 300 * clauses.n
        self._literal, self._effort = 0, 1  # of the current probe
        self._end = 0  # the solver's ticks at which that one is put off until the next round
        self.is_stuck = False  # the last probe was put off
        self.has_settled = False  # some probe has found a model or a refutation
        self.refuted = False  # the formula has no model

    def run(self, collector: Collector) -> None:
        """Find a first model if there is none, and then probe until no literal is open."""
        store = self._store
        while not (store.count or self.refuted or collector.over):
            collector.take(self._advance(_UNLIMITED)[1], "cdcl", "cpu")
        while store.open and not (self.refuted or collector.over):
            if rows := self._batch(collector):
                collector.take(np.concatenate(rows), NAME, "cpu")

    def _batch(self, collector: Collector) -> list[I64]:
        """The models of some probes of one round."""
        store, solver, effort = self._store, self._solver, self._effort
        rows, lacking, due = list[I64](), LiteralSet(store.problem.shown), now() + BATCH_SECONDS
        most = min(CHECKED_AT_ONCE, store.missing)
        while len(rows) < most and now() < due and not collector.over:
            under_way = solver.ticks < self._end and self._literal in store.open
            if self.refuted or not (under_way or self._begin_next(lacking, effort)):
                break
            reason, found = self._advance(self._end)
            if len(found):
                rows.append(found.copy())
                lacking.remove_covered(found)
            elif reason == EXHAUSTED:
                store.refute(solver.proved_true())
                store.progress += effort == 1
            elif reason == PAUSED:
                self.is_stuck |= solver.ticks >= self._end
                continue
            self._end, self.is_stuck, self.has_settled = 0, False, True
        return rows

    def _begin_next(self, lacking: LiteralSet, effort: int) -> bool:
        """Assume the next literal that the batch lacks. Returns whether it is of the same round."""
        for target in self._targets:
            self._literal, self._effort = target
            if self._literal in lacking or self._effort != effort:
                self._end = self._solver.ticks + self._effort * self._least_ticks
                self._solver.require(self._search, self._literal, retrying=self.is_stuck)
                return self._effort == effort
        return False

    def _advance(self, end: int) -> tuple[int, I64]:
        limit = min(end, self._solver.ticks + SLICE)
        reason, rows = self._solver.advance(self._search, limit, 1)
        self.refuted |= reason == REFUTED
        return reason, rows
