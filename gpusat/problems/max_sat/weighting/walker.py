"""One walker: its state, and its restarts."""

import hashlib
from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.formula.clauses import Clauses
from gpusat.formula.weighted import HARD
from gpusat.problems.max_sat.weighting.schemes import Scheme
from gpusat.program.arrays import I32, I64, U8, Array

# Registers.
#   COST            the weight of the false soft clauses
#   BEST, RUN_BEST  the least COST with no hard clause false: ever, and since the last restart
#   IMPROVED_AT     TICKS when RUN_BEST last fell
#   LISTED          the length of `improving`
#   TRAIL           flips since `best` was written; above n, `trail` no longer holds them all
#   RAISED          the sum of the run's rises without a cap, which bounds every score
TICKS, FLIPS, RANDOM, COST, BEST, RUN_BEST, IMPROVED_AT, LISTED, TRAIL, RAISED = range(10)
MOST_RAISED = 1 << 53

_FIRST_PATIENCE = 3000  # ticks without a gain before a restart, for each literal


class Tables(NamedTuple):
    """What all the walkers of a formula share. The hard clauses come first."""

    clauses: Clauses
    hard: int
    first: I32
    occurs: I32
    weight: I64
    relative: I64  # the soft weights, scaled to a mean of one unit of penalty


class WalkerState(NamedTuple):
    clauses: Clauses
    hard: int
    first: I32
    occurs: I32
    weight: I64
    relative: I64
    # Two for each clause, so that a visit touches one cache line: its tally, and its penalty. The
    # tally's low half counts true literals. Its high half sums their variables, which names the
    # critical variable when there is only one.
    by_clause: I64
    false: I32  # two lists of clauses: see `false_list`
    place: I32  # a false clause's index in its list
    score: I64  # by variable: the penalty that a flip would save
    flipped_at: I64
    improving: I32  # every variable with a positive score, and some that had one
    is_listed: U8
    values: U8
    best: U8
    trail: I32
    registers: I64


class Walker:
    def __init__(self, tables: Tables, scheme: Scheme, label: str) -> None:
        """A walker whose random stream is seeded by `label`."""
        n, m = tables.clauses.n, tables.clauses.m
        self._scheme, self._runs, self._running = scheme, 0, False
        self._registers = np.zeros(RAISED + 1, np.int64)
        stream = int.from_bytes(hashlib.shake_128(label.encode()).digest(8), "little", signed=True)
        self._registers[[RANDOM, BEST]] = stream, HARD
        self._state = WalkerState(
            *tables,
            by_clause=np.zeros(2 * m, np.int64),
            false=np.zeros(m + 2, np.int32),
            place=np.zeros(m, np.int32),
            score=np.zeros(n + 1, np.int64),
            flipped_at=np.zeros(n, np.int64),
            improving=np.zeros(n + 1, np.int32),
            is_listed=np.zeros(n + 1, np.uint8),
            values=np.zeros(n, np.uint8),
            best=np.zeros(n, np.uint8),
            trail=np.zeros(n + 1, np.int32),
            registers=self._registers,
        )

    def advance(self, ticks: int, incumbent: "Array | None") -> None:
        """Walk for so many ticks. A restart takes `incumbent` every other time, or if it must."""
        state, scheme, until = self._state, self._scheme, self.ticks + ticks
        if not self._running:
            if incumbent is not None and self._runs and (self._runs % 2 or self.cost == HARD):
                state.values[:] = incumbent
            else:
                native.call("gpusat.problems.max_sat.weighting.decimation_jit:decimate", state)
            native.call(f"{__name__}_jit:begin_run", state, scheme)
            self._runs += 1
        # Runs of each length get an equal share of the time (Luby, Sinclair and Zuckerman, 1993).
        patience = _FIRST_PATIENCE * len(state.clauses.literals) * (self._runs & -self._runs)
        walk = f"{__name__}_jit:walk"
        self._running = not native.call(walk, state, scheme, until, patience)

    @property
    def cost(self) -> int:
        return int(self._registers[BEST])

    @property
    def ticks(self) -> int:
        return int(self._registers[TICKS])

    @property
    def flips(self) -> int:
        return int(self._registers[FLIPS])

    def values(self) -> Array:
        return self._state.best.astype(bool)
