"""Backtracking that remembers each refuted subformula as a clause (CDCL).

Williams's Learned set recognises a subformula only when it recurs whole. A learned clause names
just the assignments that mattered, so it finds a small contradiction inside a large formula.
"""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.arrays import I32, I64, U8, Array, enlarged
from gpusat.formula.clauses import Clauses

# Registers.
EFFORT, DECISIONS, CONFLICTS, TRAIL, HEAD, LEVEL, HEAP, BUMP, ARENA, POOL = range(10)
FAST_GLUE, SLOW_GLUE, RESTARTED, STEADY_RESTARTS, REDUCE_AT, REDUCED, ASSUMED = range(10, 17)
WATCHED, REGISTERS = range(17, 19)
# A clause in the arena is these fields and then its literals, the two watched ones first.
SIZE, GLUE, USED, RESUME, HEADER = range(5)
# Why the search returned.
PAUSED, MODEL, REFUTED, ASSUMPTION_REFUTED, NEEDS_ROOM = range(5)
NONE = -1

_LARGEST_ARENA = 2**31 - 1


class Watches(NamedTuple):
    """A literal's list has room for every clause that holds it, so propagation never allocates."""

    pool: I32  # pairs: a literal whose truth spares a visit, and the clause
    start: I64  # these four by literal
    size: I32
    room: I32
    occurs: I32


class Order(NamedTuple):
    """A heap of variables, the most active in recent conflicts first."""

    heap: I32
    place: I32
    activity: I64


class State(NamedTuple):
    n: int
    capacity: int
    registers: I64
    arena: I32
    value: Array  # by literal: 1, -1, or 0 while unset
    level: I32
    reason: I32
    phase: U8  # the sign that each variable had last
    trail: I32
    level_starts: I32
    seen: U8
    learned: I32
    scratch: I32
    watches: Watches
    order: Order


class CdclSolver:
    def __init__(self, clauses: Clauses) -> None:
        n, size = clauses.n, HEADER * clauses.m + len(clauses.literals)
        capacity = min(size + size // 4 + 2 * n + (1 << 15), _LARGEST_ARENA)
        self.registers = np.zeros(REGISTERS, np.int64)
        self.registers[[HEAP, BUMP, ASSUMED]] = n, 1 << 20, NONE
        size_room_holders = np.zeros((3, 2 * n), np.int32)
        level, reason, trail, level_starts, learned = np.zeros((5, n + 2), np.int32)
        heap, place = np.tile(np.arange(n, dtype=np.int32), (2, 1))
        self._state = State(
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
            watches=Watches(_pool(capacity), np.zeros(2 * n, np.int64), *size_room_holders),
            order=Order(heap, place, np.zeros(n, np.int64)),
        )
        native.call(
            "gpusat.exact.cdcl.clause_store_jit:load", clauses, self._state.arena, self.registers
        )
        self._limit = np.zeros(1, np.int64)
        self._bind()

    def _bind(self) -> None:
        self._search = native.Call("gpusat.exact.cdcl.solver_jit:search", self._state, self._limit)

    @property
    def effort(self) -> int:
        return int(self.registers[EFFORT])

    def assume(self, literal: int) -> None:
        """From now on, look for a model in which this literal is true."""
        self.registers[ASSUMED] = literal

    def run_until(self, effort: int) -> int:
        self._limit[0] = effort
        while (reason := self._search()) == NEEDS_ROOM:
            state = self._state
            if state.capacity == _LARGEST_ARENA:
                raise MemoryError("the learned clauses do not fit")
            capacity = min(2 * state.capacity, _LARGEST_ARENA)
            self._state = state._replace(
                capacity=capacity,
                arena=enlarged(state.arena, capacity, self.registers[ARENA]),
                watches=state.watches._replace(pool=_pool(capacity)),
            )
            self._bind()
        return reason

    def model(self) -> Array:
        return self._state.value[::2] > 0

    def work(self) -> dict[str, int]:
        return {"nodes": int(self.registers[DECISIONS]), "learned": int(self.registers[CONFLICTS])}


def _pool(capacity: int) -> I32:
    # A list that outgrows its room moves to twice its need, so all its variable_rows total under four
    # times its final need, at two integers a watch. Pages that are never reached cost nothing.
    return np.empty(8 * capacity, np.int32)
