"""The sources that run CDCL, on one core: random draws, and the enumeration of all models."""

from collections.abc import Callable

import numpy as np

from gpusat.exact.cdcl.solver import PAUSED
from gpusat.formula.clauses import Clauses, widths
from gpusat.formula.transform import select, with_rows
from gpusat.problems.sample.collector import CHECKED_AT_ONCE, Collector
from gpusat.problems.sample.problem import SamplingProblem, unpacked
from gpusat.problems.sample.samplers.cdcl import DrawState, Sampler
from gpusat.problems.sample.source import Source
from gpusat.program.arrays import I64, Array
from gpusat.system.control import SLICE

EXAMPLES = 256  # the first models drawn, which `directional` imitates
SLOW_EXAMPLES, SLOW_TICKS = 32, 1 << 28  # fewer will do, if they have taken this long
CALL_TICKS = 10_000  # the interpreter's share of one question to the solver
COUNTED_SIZE, COUNT_TICKS = 20_000, 1 << 21  # the limits of `count_if_few`
_UNLIMITED = 1 << 62


def count_if_few(problem: SamplingProblem) -> int | None:
    """The number of models, if a short enumeration lists them all.

    It has a solver of its own, since what it learned would change the models that are drawn.
    """
    if len(problem.clauses.literals) + problem.clauses.n > COUNTED_SIZE:
        return None
    solver, count = Sampler(problem.clauses), 0
    search = solver.search(problem.shown, 0, enumerates=True)
    while solver.ticks < COUNT_TICKS:
        reason, rows = solver.advance(search, COUNT_TICKS, _UNLIMITED)
        count += len(rows)
        if reason != PAUSED:
            return count
    return None


class _CdclSource(Source):
    def __init__(self, solver: Sampler, search: DrawState, collector: Collector) -> None:
        super().__init__(collector)
        self._solver, self._search = solver, search
        self.exhausted = False  # it has proved that there is no further model

    def _advance(self, search: DrawState, end: int, most: int, take: Callable[[I64], None]) -> int:
        """Search until the ticks reach `end`, or for `most` models. Returns why it ended."""
        reason, solver = PAUSED, self._solver
        while reason == PAUSED and most and solver.ticks < end and not self._collector.over:
            limit = min(end, solver.ticks + SLICE)
            # Calls grow with the repeats, or a run that lacks one model would draw one a call.
            useful = self._collector.store.missing + self.repeats
            reason, rows = solver.advance(search, limit, min(most, useful))
            most -= len(rows)
            take(rows)
        return reason

    def _note_backbone(self) -> None:
        self._collector.store.refute(self._solver.proved_true())


class Enumeration(_CdclSource):
    name = "enumeration"

    def __init__(self, solver: Sampler, problem: SamplingProblem, collector: Collector) -> None:
        super().__init__(solver, solver.search(problem.shown, 0, enumerates=True), collector)

    def _run(self, ticks: int) -> int:
        before = self._solver.ticks
        reason = self._advance(self._search, before + ticks, _UNLIMITED, self._offer)
        self.exhausted = reason != PAUSED
        self._note_backbone()
        return self._solver.ticks - before


class RandomPhases(_CdclSource):
    name = "cdcl"

    def __init__(
        self, solver: Sampler, problem: SamplingProblem, seed: int, collector: Collector
    ) -> None:
        super().__init__(solver, solver.search(problem.shown, seed), collector)
        self._clauses, self._probe = problem.clauses, solver.search(problem.shown, seed ^ 1)
        self._room = np.empty((2 * EXAMPLES, problem.clauses.n), bool)
        self.examples = self._room[:0]

    @property
    def has_examples(self) -> bool:
        return len(self.examples) >= (SLOW_EXAMPLES if self.ticks >= SLOW_TICKS else EXAMPLES)

    @property
    def is_drawing_examples(self) -> bool:
        """Whether examples are lacking, and each takes at most a few dozen passes to draw."""
        quick = (1 << 20) + 100 * len(self._clauses.literals)
        return not self.has_examples and (self.ticks_per_model <= quick or self.ticks < 4 * quick)

    def _run(self, ticks: int) -> int:
        before, lacking = self._solver.ticks, EXAMPLES - len(self.examples)
        most, take = (lacking, self._keep) if lacking > 0 else (_UNLIMITED, self._offer)
        self.exhausted = self._advance(self._search, before + ticks, most, take) != PAUSED
        self._note_backbone()
        return self._solver.ticks - before

    def _keep(self, rows: I64) -> None:
        known = len(self.examples)
        self.examples = self._room[: known + len(rows)]
        self.examples[known:] = unpacked(rows[: len(self.examples) - known], self._clauses.n)
        self._offer(rows)

    def seek_backbone(self) -> None:
        """Ask for a model with each literal that no example has, for half the work so far.

        Either its negation is in the backbone, or a rare kind of model joins the examples.
        """
        solver = self._solver
        end = solver.ticks + self.ticks // 2
        seen = np.stack((self.examples.any(axis=0), ~self.examples.all(axis=0)), axis=1)
        witnesses: list[I64] = []

        def keep_witnesses() -> None:
            if witnesses:
                self._keep(np.array(witnesses))
                witnesses.clear()

        def witness(rows: I64) -> None:
            for values in unpacked(rows, self._clauses.n):
                seen[:, 0] |= values
                seen[:, 1] |= ~values
            witnesses.extend(rows.copy())
            if len(witnesses) >= min(CHECKED_AT_ONCE, self._collector.store.missing):
                keep_witnesses()

        tally = self.found, self.new  # these models are no part of a turn
        refuted = solver.proved_true().reshape(-1, 2)[:, ::-1]
        for literal in np.flatnonzero(~seen & ~refuted).tolist():
            if solver.ticks >= end or self._collector.over:
                break
            if not seen.flat[literal]:
                solver.require(self._probe, literal)
                self._advance(self._probe, end, 1, witness)
                end -= CALL_TICKS
        keep_witnesses()
        self.found, self.new = tally
        self._note_backbone()

    def simplified(self) -> Clauses:
        """The clauses, with as much of the backbone as is known set, and kept as unit clauses."""
        clauses, is_true = self._clauses, self._solver.proved_true()
        if not (units := np.flatnonzero(is_true)).size:
            return clauses
        owners: Array = np.repeat(np.arange(clauses.m), widths(clauses))
        still_open = np.ones(clauses.m, bool)
        still_open[owners[is_true[clauses.literals]]] = False
        left = select(clauses, still_open, ~is_true[clauses.literals ^ 1])
        return with_rows(left, units[:, None])
