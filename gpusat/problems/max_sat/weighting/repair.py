"""Local search over models of the hard clauses, by CDCL, as in Polosat (Nadel, 2020).

A move assumes a literal of a false soft clause, and lets the solver repair the rest, with the
present model as its saved phases. It works where single flips cannot get from model to model.
"""

import random

import numpy as np

from gpusat import native
from gpusat.exact.cdcl import solver as cdcl
from gpusat.formula.clauses import Clauses, widths
from gpusat.formula.transform import select
from gpusat.formula.weighted import HARD
from gpusat.problems.max_sat.problem import false_clauses
from gpusat.problems.max_sat.weighting.walker import Tables
from gpusat.program.arrays import I64, Array

_CALL_TICKS = 30_000  # the interpreter's overhead for each move
_MOVE_TICKS = 8  # for each literal; a move that takes longer is given up
_PATIENCE = 10  # moves without a gain, after which a worse model is accepted
_GREEDY_SHARE = 0.12  # of moves, which try every soft unit clause true first (as in TORC)


class _Solver(cdcl.CdclSolver):
    def rephase(self, values: Array) -> None:
        function = f"{__name__}_jit:rephase"
        native.call(function, self._state, values.view(np.uint8))


class Repair:
    def __init__(self, tables: Tables, label: str) -> None:
        is_hard = tables.weight == HARD
        self._solver = _Solver(select(tables.clauses, is_hard))
        self._soft, self._weight = select(tables.clauses, ~is_hard), tables.weight[~is_hard]
        self._move_ticks = _CALL_TICKS + _MOVE_TICKS * len(tables.clauses.literals)
        self._random = random.Random(label)
        self._overhead = 0
        self._give_up_at = HARD  # the first model may take any time
        lean = _lean(self._soft, self._weight)
        self._wanted, self._free = lean > 0, lean == 0
        self._model = self._best = self._wanted
        self._model_cost, self._moves, self._gained_at = HARD, 0, 0
        self._incumbent: Array | None = None
        self._false = np.zeros(0, np.int64)
        self.cost, self.refuted = HARD, False
        self._solver.rephase(self._model)

    @property
    def ticks(self) -> int:
        return self._solver.ticks + self._overhead

    def advance(self, ticks: int, incumbent: "Array | None") -> None:
        """Make moves for so many ticks, from `incumbent` if that is new and no worse."""
        solver, until = self._solver, self.ticks + ticks
        if incumbent is not None and incumbent is not self._incumbent:
            self._incumbent = incumbent
            self._consider(incumbent)
            self._begin_move()
        while self.ticks < until and self.cost and not self.refuted:
            reason = solver.run_until(min(until - self._overhead, self._give_up_at))
            self.refuted = reason == cdcl.REFUTED
            if reason == cdcl.MODEL:
                self._consider(solver.model())
            elif reason == cdcl.PAUSED and solver.ticks < self._give_up_at:
                return
            self._begin_move()

    def _consider(self, values: Array) -> None:
        false = np.flatnonzero(false_clauses(self._soft, values))
        cost = int(self._weight[false].sum())
        if cost < self.cost:
            self._best, self.cost = values, cost
        if cost <= self._model_cost or self._moves - self._gained_at > _PATIENCE:
            self._gained_at = self._gained_at if cost == self._model_cost else self._moves
            self._model, self._false, self._model_cost = values, false, cost

    def _begin_move(self) -> None:
        if not len(self._false):
            return
        # Of its generator's methods, Python keeps only `random` the same in every version.
        clause = self._false[int(self._random.random() * len(self._false))]
        start, end = self._soft.starts[clause : clause + 2]
        literal = self._soft.literals[start + int(self._random.random() * (end - start))]
        greedy = self._random.random() < _GREEDY_SHARE
        self._solver.rephase(
            np.where(self._free, self._model, self._wanted) if greedy else self._model
        )
        self._solver.assume(int(literal))
        self._moves += 1
        self._give_up_at = self._solver.ticks + self._move_ticks
        self._overhead += _CALL_TICKS + 5 * len(self._soft.literals) + 2 * len(self._model)

    def values(self) -> Array:
        return self._best


def _lean(soft: Clauses, weight: I64) -> I64:
    """By variable: the weight of its positive unit clauses, less that of its negative ones."""
    lean, is_unit = np.zeros(soft.n, np.int64), widths(soft) == 1
    literals = soft.literals[soft.starts[:-1][is_unit]]
    np.add.at(lean, literals >> 1, weight[is_unit] * (1 - 2 * (literals & 1)))
    return lean
