"""The local search inside `williams`: early solutions, and upper bounds for the proof.

Its every step is part of a seed's released result. The stronger, separate search is `weighting/`.

It descends on dynamic clause weights, called penalties here to tell them from the formula's own.
At a local minimum the false clauses' penalties rise, and every few minima all raised penalties are
smoothed back down. The scheme is additive, like that of PAWS (Thornton et al., 2004).
"""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.formula.clauses import Clauses, occurrences
from gpusat.formula.weighted import HARD
from gpusat.problems.max_sat.williams.branch_and_bound import relative_weights
from gpusat.program.arrays import I32, I64, U8, Array

# Registers. LOADED: clauses entered into the scores so far. RANDOM: the generator's state. COST and
# FALSE_HARD: the false soft weight and hard clauses. BEST: the least COST with no hard one false.
# MINIMA: local minima since the last smoothing.
LOADED, RANDOM, FLIPS, COST, FALSE_HARD, BEST, MINIMA, REGISTERS = range(8)

_GOLDEN = 0x9E3779B97F4A7C15  # spreads small seeds over the word
_MEAN_STEP, _HARD_STEP, _LARGEST_STEP = 100, 300, 100_000


class IndexedSet(NamedTuple):
    """A set of small integers, with constant-time insertion, removal and random choice."""

    items: I32  # the size, and then the members
    place: I32  # each member's index in `items`; 0 for a non-member


class WeightingState(NamedTuple):
    clauses: Clauses
    first: I32
    occurs: I32
    weight: I64
    step: I64  # by clause: its least penalty, and about how much that rises at a time
    penalty: I64
    true_literals: I32
    critical: I32  # XOR of its true literals' variables: the critical one, if only one is true
    score: I64  # by variable: the penalty that a flip would save
    flipped_at: I64
    values: U8
    best: U8
    registers: I64
    false: IndexedSet  # clauses
    raised: IndexedSet  # clauses whose penalty is above its least
    improving: IndexedSet  # variables with a positive score
    changed: IndexedSet  # variables that differ from `best`


def _empty_set(size: int) -> IndexedSet:
    return IndexedSet(np.zeros(size + 1, np.int32), np.zeros(size, np.int32))


class ClauseWeightingSearch:
    def __init__(self, clauses: Clauses, weight: I64, seed: int) -> None:
        n, m = clauses.n, clauses.m
        step = np.where(
            weight == HARD, _HARD_STEP, relative_weights(weight, _MEAN_STEP, _LARGEST_STEP)
        )
        self._registers = np.zeros(REGISTERS, np.int64)
        self._registers[[RANDOM, BEST]] = (seed * _GOLDEN + _GOLDEN) % 2**64 - 2**63, HARD
        self._state = WeightingState(
            clauses,
            *occurrences(clauses),
            weight=weight,
            step=step,
            penalty=step.copy(),
            true_literals=np.zeros(m, np.int32),
            critical=np.zeros(m, np.int32),
            score=np.zeros(n, np.int64),
            flipped_at=np.zeros(n, np.int64),
            values=np.zeros(n, np.uint8),
            best=np.zeros(n, np.uint8),
            registers=self._registers,
            false=_empty_set(m),
            raised=_empty_set(m),
            improving=_empty_set(n),
            changed=_empty_set(n),
        )
        self._moves = np.zeros(n + 1, np.int32)

    def move_to(self, values: Array) -> None:
        """Go on from this assignment."""
        different = np.flatnonzero(self._state.values != values)
        self._moves[0], self._moves[1 : len(different) + 1] = len(different), different

    def advance(self, ticks: int) -> bool:
        """Search for so many ticks. Returns whether no clause is false."""
        return bool(native.call(f"{__name__}_jit:search", self._state, self._moves, ticks))

    @property
    def cost(self) -> int:
        return int(self._registers[BEST])

    def values(self) -> Array:
        return self._state.best.astype(bool)

    def work(self) -> dict[str, int]:
        return {"flips": int(self._registers[FLIPS])}
