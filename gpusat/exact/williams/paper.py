"""Compute-f as in Williams's "On Computing k-CNF Formula Properties".

It branches in a random order, with no unit propagation, and caches values only after δn variables
are set.
"""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.exact.dpll import memo, naturals, residual
from gpusat.exact.dpll.residual import NODES, TICKS, UPPER_BOUND
from gpusat.formula.clauses import Clauses, max_width
from gpusat.formula.transform import inverse, renamed, shuffled
from gpusat.formula.weighted import HARD
from gpusat.program.arrays import I32, I64, U8, Array

LEAST_COST, COUNT = range(2)  # the property f; SAT is the least cost with every clause hard
# A frame: its stage (the next line), the number of open clauses and the cost on entry, the weight
# that the current branch's literal falsified, and the least further cost of the branches so far.
STAGE, OPEN, COST, STEP_COST, LEAST, FRAME = range(6)
ENTERED, AFTER_TRUE, AFTER_FALSE, RETURNING = range(4)
PAUSED, FINISHED, NEEDS_ROOM = range(3)


class RecursionState(NamedTuple):
    property: int
    threshold: int  # δn
    cover: I32  # F_cover: the clauses that are not wholly among the first δn variables
    cover_size: int
    limit: I64  # pause when TICKS reaches limit[0]
    frames: I64
    numbers: I64  # a stack of naturals, for counts
    last_safe_top: int  # above this, `numbers` must grow
    best: U8  # the assignment that costs UPPER_BOUND


def delta(density: float, k: int) -> float:
    """The root in (0, 1) of Δδ^k + δ − Δ, which balances plain branching against the memo.

    >>> round(delta(4.2, 3), 6)
    0.920815
    """
    low, high = 0.0, 1.0
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if density * middle**k + middle < density else (low, middle)
    return low


class ComputeF:
    """A resumable search. The clauses must not include an empty one."""

    def __init__(
        self, clauses: Clauses, f: int, seed: int, megabytes: float, weight: "I64 | None" = None
    ) -> None:
        n, m = clauses.n, clauses.m
        self._place, self._megabytes = inverse(shuffled(n, f"williams {seed}")), megabytes
        clauses = renamed(clauses, self._place)
        threshold = int(delta(m / max(n, 1), max_width(clauses)) * n)
        last = np.maximum.reduceat(clauses.literals, clauses.starts[:-1]) >> 1
        cover = np.flatnonzero(last >= threshold).astype(np.int32)
        self._formula = residual.new(clauses, np.full(m, HARD) if weight is None else weight)
        self._formula.registers[UPPER_BOUND] = HARD
        self._memo = memo.new(len(cover) + n + 1, megabytes)
        frames = np.zeros(FRAME * (n + 2), np.int64)
        frames[OPEN] = m
        limit, best = np.zeros(1, np.int64), np.zeros(n, np.uint8)
        self._search = RecursionState(
            f, threshold, cover, len(cover), limit, frames, naturals.new(n), 0, best
        )
        self._bind()

    def _bind(self) -> None:
        numbers, safe = naturals.with_room(self._search.numbers, self._formula.clauses.n)
        self._search = self._search._replace(numbers=numbers, last_safe_top=safe)
        function = f"{__name__}_jit:compute_f"
        self._call = native.Call(function, self._formula, self._memo, self._search)

    def advance(self, ticks: int) -> bool:
        """Search for so many ticks. Returns whether f is known."""
        self._search.limit[0] = self._formula.registers[TICKS] + ticks
        while (reason := self._call()) == NEEDS_ROOM:
            self._memo = memo.with_room(self._memo, self._megabytes)
            self._bind()
        return reason == FINISHED

    def count(self) -> int:
        return naturals.contents(self._search.numbers)[0]

    @property
    def cost(self) -> int:
        return int(self._formula.registers[UPPER_BOUND])

    def values(self) -> Array:
        """The best assignment so far, unless `cost` is HARD."""
        return self._search.best.view(bool)[self._place]

    def work(self) -> dict[str, int]:
        return {"nodes": int(self._formula.registers[NODES]), **memo.work(self._memo)}
