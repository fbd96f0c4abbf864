"""Local search for Max-SAT: early answers, and the upper bound that the proof must beat.

It climbs on penalties, not on the true weights. At a local minimum the false clauses' penalties
rise, and now and then all raised penalties fall back a step.
"""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.arrays import I32, I64, U8, Array
from gpusat.formula.clauses import Clauses, occurrences
from gpusat.formula.weighted import HARD
from gpusat.max_sat.branch_and_bound import relative_weights

COUNTED, RANDOM, FLIPS, COST, FALSE_HARD, BEST, MINIMA, REGISTERS = range(8)

_GOLDEN = 0x9E3779B97F4A7C15  # spreads small seeds over the word
_MEAN_STEP, _HARD_STEP, _LARGEST_STEP = 100, 300, 100_000


class Bag(NamedTuple):
    """A set of small integers."""

    items: I32  # the size, and then the members
    place: I32  # 0 for a non-member


class Climb(NamedTuple):
    clauses: Clauses
    first: I32
    occurs: I32
    weight: I64
    step: I64  # by clause: its least penalty, and about how much that rises at a time
    penalty: I64
    true_literals: I32
    sole: I32  # the XOR of the true variables, which is the one if there is only one
    gain: I64  # by variable: the penalty that a flip would save
    flipped_at: I64
    values: U8
    best: U8
    registers: I64
    false: Bag
    raised: Bag
    improving: Bag
    changed: Bag  # since `best`


def _bag(size: int) -> Bag:
    return Bag(np.zeros(size + 1, np.int32), np.zeros(size, np.int32))


class ClauseWeightingSearch:
    def __init__(self, clauses: Clauses, weight: I64, seed: int) -> None:
        n, m = clauses.n, clauses.m
        step = np.where(
            weight == HARD, _HARD_STEP, relative_weights(weight, _MEAN_STEP, _LARGEST_STEP)
        )
        self._registers = np.zeros(REGISTERS, np.int64)
        self._registers[[RANDOM, BEST]] = (seed * _GOLDEN + _GOLDEN) % 2**64 - 2**63, HARD
        self._climb = Climb(
            clauses,
            *occurrences(clauses),
            weight=weight,
            step=step,
            penalty=step.copy(),
            true_literals=np.zeros(m, np.int32),
            sole=np.zeros(m, np.int32),
            gain=np.zeros(n, np.int64),
            flipped_at=np.zeros(n, np.int64),
            values=np.zeros(n, np.uint8),
            best=np.zeros(n, np.uint8),
            registers=self._registers,
            false=_bag(m),
            raised=_bag(m),
            improving=_bag(n),
            changed=_bag(n),
        )
        self._moves = np.zeros(n + 1, np.int32)

    def move_to(self, values: Array) -> None:
        """Go on from this assignment."""
        different = np.flatnonzero(self._climb.values != values)
        self._moves[0], self._moves[1 : len(different) + 1] = len(different), different

    def advance(self, effort: int) -> bool:
        """True if no clause is false."""
        return bool(
            native.call(
                "gpusat.max_sat.clause_weighting_jit:climb", self._climb, self._moves, effort
            )
        )

    @property
    def cost(self) -> int:
        return int(self._registers[BEST])

    def values(self) -> Array:
        return self._climb.best.astype(bool)

    def work(self) -> dict[str, int]:
        return {"flips": int(self._registers[FLIPS])}
