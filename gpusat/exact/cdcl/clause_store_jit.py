"""The CDCL clause database: loading, watch lists, and reduction by LBD."""

from gpusat.exact.cdcl import solver as k
from gpusat.exact.cdcl.solver import CdclState, Watches
from gpusat.formula.clauses import Clauses
from gpusat.native.jit import inline, jit, wide
from gpusat.program.arrays import I32, I64

RANKS = 128


@jit
def load(clauses: Clauses, arena: I32, registers: I64) -> int:
    top = 0
    for clause in range(clauses.m):
        start, end = clauses.starts[clause], clauses.starts[clause + 1]
        arena[top + k.SIZE], arena[top + k.LBD], arena[top + k.USED] = end - start, 0, 0
        top += k.HEADER
        for i in range(start, end):
            arena[top] = clauses.literals[i]
            top += 1
    registers[k.ARENA] = top
    return 0


@inline
def watch(watches: Watches, literal: int, blocker: int, clause: int) -> None:
    at = watches.start[literal] + 2 * watches.size[literal]
    watches.pool[at], watches.pool[at + 1] = blocker, clause
    watches.size[literal] += 1


@inline
def watch_next_clause(watches: Watches, arena: I32, registers: I64) -> None:
    """Watch the clause at WATCHED. Clauses are watched one at a time, so that it can pause."""
    clause = registers[k.WATCHED]
    first, second = wide(arena[clause + k.HEADER]), wide(arena[clause + k.HEADER + 1])
    marked = ~clause if arena[clause + k.SIZE] == 2 else clause
    watch(watches, first, second, marked)
    watch(watches, second, first, marked)
    arena[clause + k.SCAN_FROM] = 2
    registers[k.WATCHED] += k.HEADER + arena[clause + k.SIZE]
    registers[k.TICKS] += 20


@jit
def make_room(watches: Watches, arena: I32, registers: I64, clause: int) -> None:
    """Count a new clause for each of its literals, and move watch lists that it could overflow."""
    body = clause + k.HEADER
    for i in range(body, body + arena[clause + k.SIZE]):
        literal = arena[i]
        watches.clause_count[literal] += 1
        if watches.clause_count[literal] > watches.room[literal]:
            old, new = watches.start[literal], registers[k.POOL]
            for j in range(2 * watches.size[literal]):
                watches.pool[new + j] = watches.pool[old + j]
            watches.start[literal], watches.room[literal] = new, 2 * watches.clause_count[literal]
            registers[k.POOL] += 2 * watches.room[literal]


@inline
def rank(arena: I32, clause: int) -> int:
    """A clause's rank for deletion: a higher one goes sooner, and 0 never.

    Rank 0 has the original clauses (LBD 0), glue clauses (LBD 2), and recently used ones up to 4.
    """
    lbd, used = arena[clause + k.LBD], arena[clause + k.USED]
    if lbd <= 2 or (used and lbd <= 4):
        return 0
    return min(lbd + (0 if used else 4), RANKS - 1)


@jit
def worst_half(arena: I32, end: int, histogram: I32) -> int:
    """The lowest rank in the worse half of the clauses that may be deleted."""
    for i in range(RANKS):
        histogram[i] = 0
    clause = total = 0
    while clause < end:
        ranked = rank(arena, clause)
        histogram[ranked] += 1
        total += ranked > 0
        clause += k.HEADER + arena[clause + k.SIZE]
    cut, dropped = RANKS, 0
    while 2 * dropped < total:
        cut -= 1
        dropped += histogram[cut]
    return cut


@jit
def reduce(s: CdclState) -> int:
    """At level 0: delete high-ranking and satisfied clauses and false literals, and compact.

    The watch lists are left empty, for `watch_next_clause` to refill.
    """
    arena, registers, watches = s.arena, s.registers, s.watches
    end = registers[k.ARENA]
    cut = worst_half(arena, end, s.scratch)
    for literal in range(2 * s.n):
        watches.size[literal] = watches.room[literal] = 0
    clause = top = 0
    while clause < end:
        body, lbd = clause + k.HEADER, arena[clause + k.LBD]
        dropped, size = rank(arena, clause) >= cut, 0
        clause = body + arena[clause + k.SIZE]
        for i in range(body, clause):
            dropped |= s.value[arena[i]] > 0
            if s.value[arena[i]] == 0:
                arena[top + k.HEADER + size] = arena[i]
                size += 1
        if dropped:
            continue
        if size == 0:
            # Keep only the empty clause, so that a resumed search gives the same answer.
            arena[k.SIZE] = arena[k.LBD] = registers[k.REDUCE_AT] = registers[k.REDUCE_AT_TICKS] = 0
            registers[k.ARENA] = k.HEADER
            return k.REFUTED
        if size == 1:
            unit = arena[top + k.HEADER]
            s.value[unit], s.value[unit ^ 1], s.level[unit >> 1] = 1, -1, 0
            s.trail[registers[k.TRAIL]] = unit
            registers[k.TRAIL] += 1
            continue
        arena[top + k.SIZE], arena[top + k.LBD], arena[top + k.USED] = size, lbd, 0
        for i in range(top + k.HEADER, top + k.HEADER + size):
            watches.room[arena[i]] += 1
        top += k.HEADER + size
    registers[k.ARENA], registers[k.POOL], registers[k.WATCHED] = top, 0, 0
    registers[k.TICKS] += 3 * end + 4 * s.n
    if 8 * (s.capacity - top - s.n) < s.capacity:
        registers[k.REDUCE_AT] = registers[k.REDUCE_AT_TICKS] = 0
        return k.NEEDS_ROOM
    for literal in range(2 * s.n):
        watches.start[literal] = registers[k.POOL]
        watches.clause_count[literal] = watches.room[literal]
        registers[k.POOL] += 2 * watches.room[literal]
    # Waiting for ticks as well as conflicts keeps reduction a small share on a large formula.
    registers[k.REDUCE_AT] = registers[k.CONFLICTS] + 1000 + min(registers[k.CONFLICTS] >> 5, 20000)
    registers[k.REDUCE_AT_TICKS] = registers[k.TICKS] + 60 * top
    return k.PAUSED
