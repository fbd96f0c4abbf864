"""A resumable CDCL solver (Marques-Silva and Sakallah, 1999): its state and its host side.

A component cache recognises a refuted subformula only when it recurs whole. A learned clause names
just the assignments that mattered, so it finds a small contradiction inside a large formula.
"""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.formula.clauses import Clauses
from gpusat.program.arrays import I32, I64, U8, Array, enlarged
from gpusat.system.control import pause_point

# Registers.
#   TRAIL, HEAP, ARENA, POOL    how much of each array is in use
#   HEAD                        the next literal on the trail to propagate
#   BUMP                        the VSIDS increment
#   FAST_LBD, SLOW_LBD          moving averages of learned clauses' LBD, with 16 fraction bits
#   LAST_RESTART                CONFLICTS at the last restart
#   REDUCE_AT, REDUCE_AT_TICKS  the CONFLICTS and TICKS that the next reduction waits for
#   ASSUMPTION                  a literal to decide first, or NONE
#   WATCHED                     the arena offset of the first clause that is not watched yet
TICKS, DECISIONS, CONFLICTS, TRAIL, HEAD, LEVEL, HEAP, BUMP, ARENA, POOL = range(10)
FAST_LBD, SLOW_LBD, LAST_RESTART, LUBY_RESTARTS, REDUCE_AT, REDUCE_AT_TICKS = range(10, 16)
ASSUMPTION, WATCHED, REGISTERS = range(16, 19)
# A clause in the arena is these fields and then its literals, the two watched ones first.
# USED: learned or resolved on since the last reduction. SCAN_FROM: where it last found a watch.
SIZE, LBD, USED, SCAN_FROM, HEADER = range(5)
# Why the search returned.
PAUSED, MODEL, REFUTED, ASSUMPTION_REFUTED, NEEDS_ROOM = range(5)
NONE = -1

_LARGEST_ARENA = 2**31 - 1


class Watches(NamedTuple):
    """The watch lists. Each has room for every clause with its literal, so none overflows."""

    # (blocker, clause) pairs. While the blocker is true, the clause is not visited. A binary clause
    # is stored as its complement, and is never visited.
    pool: I32
    start: I64  # these four by literal
    size: I32
    room: I32
    clause_count: I32  # the clauses that contain the literal, watching it or not


class VsidsHeap(NamedTuple):
    """A max-heap of variables by VSIDS activity."""

    heap: I32
    place: I32  # each variable's index in the heap, or NONE
    activity: I64


class CdclState(NamedTuple):
    n: int
    capacity: int  # of the arena
    registers: I64
    arena: I32
    value: Array  # by literal: 1, -1, or 0 while unset
    level: I32
    reason: I32
    phase: U8  # phase saving (Pipatsrisawat and Darwiche, 2007): each variable's last sign
    trail: I32
    level_starts: I32  # the trail's length before each decision
    seen: U8
    learned: I32  # the clause being learned
    scratch: I32
    watches: Watches
    order: VsidsHeap


class CdclSolver:
    _SEARCH = f"{__name__}_jit:search"

    def __init__(self, clauses: Clauses) -> None:
        pause_point()
        n, size = clauses.n, HEADER * clauses.m + len(clauses.literals)
        capacity = min(size + size // 4 + 2 * n + (1 << 15), _LARGEST_ARENA)
        self.registers = np.zeros(REGISTERS, np.int64)
        self.registers[[HEAP, BUMP, ASSUMPTION]] = n, 1 << 20, NONE
        size_room_count = np.zeros((3, 2 * n), np.int32)
        level, reason, trail, level_starts, learned = np.zeros((5, n + 2), np.int32)
        heap, place = np.tile(np.arange(n, dtype=np.int32), (2, 1))
        self._state = CdclState(
            n=n,
            capacity=capacity,
            registers=self.registers,
            arena=np.empty(capacity, np.int32),
            value=np.zeros(2 * n, np.int8),
            level=level,
            reason=reason,
            phase=np.ones(n, np.uint8),
            trail=trail,
            level_starts=level_starts,
            seen=np.zeros(n + 2, np.uint8),
            learned=learned,
            scratch=np.empty(2 * n + 256, np.int32),
            watches=Watches(_pool(capacity), np.zeros(2 * n, np.int64), *size_room_count),
            order=VsidsHeap(heap, place, np.zeros(n, np.int64)),
        )
        native.call(
            "gpusat.exact.cdcl.clause_store_jit:load", clauses, self._state.arena, self.registers
        )
        self._limit = np.zeros(1, np.int64)
        self._search: native.Call | None = None

    @property
    def ticks(self) -> int:
        return int(self.registers[TICKS])

    def assume(self, literal: int) -> None:
        """From now on, look for a model in which this literal is true."""
        self.registers[ASSUMPTION] = literal

    def run_until(self, ticks: int) -> int:
        """Search until the total of ticks reaches `ticks`. Returns why it stopped."""
        self._limit[0] = ticks
        while True:
            self._search = self._search or native.Call(self._SEARCH, *self._arguments())
            if (reason := self._search()) != NEEDS_ROOM:
                return reason
            self._enlarge()

    def _arguments(self) -> tuple[object, ...]:
        return self._state, self._limit

    def _enlarge(self) -> None:
        state = self._state
        if state.capacity == _LARGEST_ARENA:
            raise MemoryError("the learned clauses do not fit")
        capacity = min(2 * state.capacity, _LARGEST_ARENA)
        self._state = state._replace(
            capacity=capacity,
            arena=enlarged(state.arena, capacity, self.registers[ARENA]),
            watches=state.watches._replace(pool=_pool(capacity)),
        )
        self._search = None  # it was bound to the old arrays

    def model(self) -> Array:
        return self._state.value[::2] > 0

    def work(self) -> dict[str, int]:
        return {"nodes": int(self.registers[DECISIONS]), "learned": int(self.registers[CONFLICTS])}


def _pool(capacity: int) -> I32:
    # A list that outgrows its room moves to twice its need, so all its copies total under four
    # times its final need, at two integers a watch. Pages that are never touched cost nothing.
    return np.empty(8 * capacity, np.int32)
