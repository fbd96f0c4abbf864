"""Branch and bound with component caching: the practical form of Williams's recursion for Max-SAT.

Each component is searched for its least cost, if that is under a budget. The cache keeps the
answer: the optimum with its assignment, or else a lower bound.
"""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.exact.dpll import memo, residual
from gpusat.exact.dpll.residual import DEPTH, NODES, TICKS, TRAIL, UPPER_BOUND
from gpusat.formula.clauses import Clauses, widths
from gpusat.formula.weighted import HARD
from gpusat.program.arrays import I32, I64, U8, Array, enlarged

# A frame is one decision. ROW to END are as in `dpll.solver`.
#   BUDGET            the component's upper bound: only a lower cost is of use
#   SLACK             BUDGET less the branch's cost so far and its subcomponents' lower bounds
#   OUTSIDE           the cost of the rest of the formula if all of that is assigned, so that a
#                     solution here is a whole one; otherwise NONE
#   SAVED, SAVED_END  if OUTSIDE is NONE, the range of `saved` with the component's best assignment
ROW, LITERAL, SECOND, MARK, NEXT, END, BUDGET, SLACK, OUTSIDE, SAVED, SAVED_END, FRAME = range(12)
UNOPENED = -1  # in NEXT: the branch's literal is not yet propagated
PAUSED, FINISHED, NEEDS_ROOM = range(3)

# Branching scores, as (by_length, sum_weight).
_SCORES = residual.scores_by_length(1000, 1600, 400, 200, 100), 1
_MOST_BRANCHING_WEIGHT = 32


class UnsatCores(NamedTuple):
    """Scratch for the lower bound."""

    weight_left: I64  # by clause: the weight that no core has claimed
    reason: I32  # by variable: the clause that forced it in simulated propagation
    units: I32  # the component's unit clauses
    core: I32  # the clauses of the core being traced
    pending: I32  # the stack of reasons still to trace
    in_core: U8  # by clause: a bit for each of a probe's two conflicts


class BranchState(NamedTuple):
    limit: I64  # pause when TICKS reaches limit[0]
    frames: I64
    lower_bounds: I64  # for each component on the stack
    saved: I32  # a stack of literals
    last_safe_saved: int  # above this, `saved` must grow
    best: U8
    best_cost: I64
    cores: UnsatCores


class BranchAndBound:
    """A resumable search for an assignment that costs less than the best known."""

    def __init__(self, clauses: Clauses, weight: I64, megabytes: float) -> None:
        n, m = clauses.n, clauses.m
        self._megabytes = megabytes
        self._formula = residual.new(clauses, weight)
        self._formula.registers[UPPER_BOUND] = HARD
        small = relative_weights(weight, _MOST_BRANCHING_WEIGHT // 4, _MOST_BRANCHING_WEIGHT)
        self.components = residual.new_components(clauses, *_SCORES, weight=small.astype(np.uint8))
        self._memo = memo.new(n + m, megabytes)
        cores = UnsatCores(
            weight.copy(),
            np.full(n, residual.NONE, np.int32),
            units=np.empty(m + 1, np.int32),
            core=np.empty(m + 1, np.int32),
            pending=np.empty(len(clauses.literals) + 1, np.int32),
            in_core=np.zeros(m, np.uint8),
        )
        self._search = BranchState(
            limit=np.zeros(1, np.int64),
            frames=np.empty(FRAME * (n + 2), np.int64),
            lower_bounds=np.zeros(2 * n + 2, np.int64),
            saved=np.empty(2 * n + 1, np.int32),
            last_safe_saved=0,
            best=np.zeros(n, np.uint8),
            best_cost=np.array([HARD]),
            cores=cores,
        )
        self.restart()

    def restart(self) -> None:
        formula, root = self._formula, self._search.frames[:FRAME]
        formula.status[:] = widths(formula.clauses)
        formula.value[:] = formula.registers[[TRAIL, DEPTH]] = root[:] = 0
        root[[LITERAL, NEXT, BUDGET]] = residual.NONE, UNOPENED, HARD

    def _bind(self) -> native.Call:
        search, n = self._search, self._formula.clauses.n
        saved, top = search.saved, search.frames[self._formula.registers[DEPTH] * FRAME + SAVED_END]
        if top + n > len(saved):
            saved = enlarged(saved, 2 * len(saved), top)
        self._search = search._replace(saved=saved, last_safe_saved=len(saved) - n)
        function = f"{__name__}_jit:search"
        return native.Call(function, self._formula, self.components, self._memo, self._search)

    def tighten_upper_bound(self, cost: int) -> None:
        self._formula.registers[UPPER_BOUND] = min(cost, self._formula.registers[UPPER_BOUND])

    def advance(self, ticks: int) -> bool:
        """Search for so many ticks. Returns whether nothing cheaper can exist."""
        self._search.limit[0] = self._formula.registers[TICKS] + ticks
        while (reason := self._bind()()) == NEEDS_ROOM:
            self._memo = memo.with_room(self._memo, self._megabytes)
        return reason == FINISHED

    @property
    def cost(self) -> int:
        return int(self._search.best_cost[0])

    def values(self) -> Array:
        return self._search.best.astype(bool)

    def work(self) -> dict[str, int]:
        return {"nodes": int(self._formula.registers[NODES]), **memo.work(self._memo)}


def relative_weights(weight: I64, mean: int, most: int) -> I64:
    """The weights as small integers, scaled so that the soft ones average about `mean`."""
    soft = weight[weight != HARD]
    average = max(int(soft.sum()) // max(len(soft), 1), 1)
    shift = max(average.bit_length() - 20, 0)
    scaled = np.minimum(weight >> shift, 1 << 40) * mean // (average >> shift)
    return np.clip(scaled, 1, most)
