"""The CDCL loop: unit propagation, 1UIP learning, backjumping, restarts and decisions."""

from gpusat.exact.cdcl import solver as k
from gpusat.exact.cdcl.clause_store_jit import make_room, reduce, watch, watch_next_clause
from gpusat.exact.cdcl.solver import CdclState
from gpusat.exact.cdcl.vsids_jit import decay, pop, sift_up
from gpusat.native.jit import at, bit_length, inline, jit, wide
from gpusat.program.arrays import I64

# Bits of `seen`, which is indexed both ways: seen[variable] & IN_CLAUSE marks a variable of the
# learned clause, and seen[level] & ON_LEVEL a decision level that occurs in it.
IN_CLAUSE, ON_LEVEL = 1, 2


@inline
def assign(s: CdclState, literal: int, reason: int) -> None:
    s.value[literal], s.value[literal ^ 1] = 1, -1
    s.level[literal >> 1], s.reason[literal >> 1] = s.registers[k.LEVEL], reason
    s.trail[s.registers[k.TRAIL]] = literal
    s.registers[k.TRAIL] += 1


@inline
def propagate(s: CdclState) -> int:
    """Two watched literals (Moskewicz et al., 2001) with blockers. Returns a conflict, or NONE."""
    registers, value, conflict, ticks = s.registers, s.value, k.NONE, 0
    while conflict == k.NONE and registers[k.HEAD] < registers[k.TRAIL]:
        false = s.trail[registers[k.HEAD]] ^ 1
        registers[k.HEAD] += 1
        watch_list, kept = at(s.watches.pool, s.watches.start[false]), 0
        ticks += 30 + 3 * s.watches.size[false]
        for i in range(s.watches.size[false]):
            blocker, clause = watch_list[2 * i], wide(watch_list[2 * i + 1])
            watch_list[2 * kept], watch_list[2 * kept + 1] = blocker, clause
            kept += 1
            if value[blocker] > 0 or conflict != k.NONE:
                continue
            if clause < 0:  # a binary one, whose other literal is the blocker
                ticks += 16
                if value[blocker] < 0:
                    conflict = ~clause
                else:
                    assign(s, wide(blocker), ~clause)
                continue
            ticks += 14
            body = at(s.arena, clause + k.HEADER)
            other = watch_list[2 * kept - 2] = body[0] ^ body[1] ^ false
            if value[other] > 0:
                continue
            # Circular search for a new watch (Gent, 2013), or long clauses take quadratic time.
            size, j = s.arena[clause + k.SIZE], wide(s.arena[clause + k.SCAN_FROM])
            untried = size - 2
            while untried and value[body[j]] < 0:
                j = j + 1 if j + 1 < size else 2
                untried -= 1
            ticks += size - untried
            if untried:
                body[0], body[1], body[j] = other, body[j], false
                s.arena[clause + k.SCAN_FROM] = j
                watch(s.watches, wide(body[1]), other, clause)
                kept -= 1
            elif value[other] < 0:
                conflict = clause
            else:
                assign(s, other, clause)
        s.watches.size[false] = kept
    registers[k.TICKS] += ticks
    return conflict


@jit
def backtrack(s: CdclState, level: int) -> None:
    registers = s.registers
    if level < registers[k.LEVEL]:
        for i in range(s.level_starts[level], registers[k.TRAIL]):
            literal = s.trail[i]
            s.value[literal] = s.value[literal ^ 1] = 0
            s.phase[literal >> 1] = literal & 1
            if s.order.place[literal >> 1] == k.NONE:
                sift_up(s.order, literal >> 1, registers[k.HEAP])
                registers[k.HEAP] += 1
        registers[k.TRAIL] = registers[k.HEAD] = s.level_starts[level]
        registers[k.LEVEL] = level


@inline
def analyse(s: CdclState, clause: int) -> int:
    """Put the 1UIP clause in `learned`, asserting literal first, and return its size."""
    registers, size, unresolved, pivot = s.registers, 1, 0, k.NONE
    i = registers[k.TRAIL]
    while True:
        s.arena[clause + k.USED] = 1
        registers[k.TICKS] += 40 + 8 * s.arena[clause + k.SIZE]
        for j in range(clause + k.HEADER, clause + k.HEADER + s.arena[clause + k.SIZE]):
            variable = s.arena[j] >> 1
            if variable != pivot and not s.seen[variable] and s.level[variable]:
                s.seen[variable] = IN_CLAUSE
                s.order.activity[variable] += registers[k.BUMP]
                if s.order.place[variable] != k.NONE:
                    sift_up(s.order, variable, wide(s.order.place[variable]))
                if s.level[variable] == registers[k.LEVEL]:
                    unresolved += 1
                else:
                    s.learned[size] = s.arena[j]
                    size += 1
        i -= 1
        while not s.seen[s.trail[i] >> 1]:
            i -= 1
        pivot = s.trail[i] >> 1
        s.seen[pivot] = 0
        unresolved -= 1
        if unresolved == 0:
            s.learned[0] = s.trail[i] ^ 1
            return size
        clause = wide(s.reason[pivot])


@inline
def minimise(s: CdclState, size: int) -> int:
    """Recursive clause minimisation (Sörensson and Biere, 2009). Returns the new size.

    A literal is dropped if its reasons all lead back into the clause. The search is breadth first.
    """
    marked = 0
    for i in range(1, size):
        s.seen[s.level[s.learned[i] >> 1]] |= ON_LEVEL
    i, given = 1, size
    while i < size:
        head = before = marked
        s.scratch[marked] = s.learned[i] >> 1
        marked += 1
        implied = True
        while implied and head < marked:
            clause = s.reason[s.scratch[head]]
            implied = clause != k.NONE and s.seen[s.level[s.scratch[head]]] & ON_LEVEL != 0
            head += 1
            if implied:
                s.registers[k.TICKS] += 10 + 4 * s.arena[clause + k.SIZE]
                for j in range(clause + k.HEADER, clause + k.HEADER + s.arena[clause + k.SIZE]):
                    variable = s.arena[j] >> 1
                    if not s.seen[variable] & IN_CLAUSE and s.level[variable]:
                        s.seen[variable] |= IN_CLAUSE
                        s.scratch[marked] = variable
                        marked += 1
        if implied:
            size -= 1
            s.learned[i], s.learned[size] = s.learned[size], s.learned[i]
        else:
            for j in range(before + 1, marked):
                s.seen[s.scratch[j]] &= ON_LEVEL
            marked = before
            i += 1
    for i in range(marked):
        s.seen[s.scratch[i]] = 0
    for i in range(1, given):
        s.seen[s.learned[i] >> 1] = s.seen[s.level[s.learned[i] >> 1]] = 0
    return size


@inline
def learn(s: CdclState, size: int) -> None:
    """Store the learned clause, backjump, and assign its asserting literal.

    Its LBD is its number of distinct decision levels (Audemard and Simon, 2009).
    """
    registers, learned, level, lbd = s.registers, s.learned, 0, 1
    for i in range(1, size):
        own = wide(s.level[learned[i] >> 1])
        lbd += not s.seen[own]
        s.seen[own] = ON_LEVEL
        if own > level:
            level, learned[1], learned[i] = own, learned[i], learned[1]
    clause = registers[k.ARENA]
    for i in range(size):
        s.seen[s.level[learned[i] >> 1]] = 0
        s.arena[clause + k.HEADER + i] = learned[i]
    backtrack(s, level)
    if size > 1:
        s.arena[clause + k.SIZE], s.arena[clause + k.LBD], s.arena[clause + k.USED] = size, lbd, 1
        registers[k.ARENA] += k.HEADER + size
        make_room(s.watches, s.arena, registers, clause)
    assign(s, wide(learned[0]), clause)
    registers[k.FAST_LBD] += ((lbd << 16) - registers[k.FAST_LBD]) >> 5
    registers[k.SLOW_LBD] += ((lbd << 16) - registers[k.SLOW_LBD]) >> 12
    registers[k.CONFLICTS] += 1
    decay(s.order, registers, s.n)


@inline
def restart_is_due(registers: I64) -> bool:
    """Alternate between Glucose and Luby-style restarts, each time the conflict count doubles.

    Glucose restarts (Audemard and Simon, 2012) when recent LBDs are well above their long-run
    average. The other mode waits 256 conflicts times 1, 2, 1, 4, 1, 2, 1, 8, ... As in the sequence
    of Luby, Sinclair and Zuckerman (1993), each length gets an equal share of the time.
    """
    since = registers[k.CONFLICTS] - registers[k.LAST_RESTART]
    if bit_length(registers[k.CONFLICTS] >> 10) & 1 == 0:
        return since >= 30 and 8 * registers[k.FAST_LBD] > 9 * registers[k.SLOW_LBD]
    count = registers[k.LUBY_RESTARTS] + 1
    due = since >= 256 * (count & -count)  # the lowest set bit
    registers[k.LUBY_RESTARTS] += due
    return due


@inline
def reduce_if_due(s: CdclState) -> int:
    """Reduce the clauses if it is time. Returns PAUSED if the search can go on, else why not."""
    registers = s.registers
    if registers[k.ARENA] + k.HEADER + s.n > s.capacity or (
        registers[k.CONFLICTS] >= registers[k.REDUCE_AT]
        and registers[k.TICKS] >= registers[k.REDUCE_AT_TICKS]
    ):
        backtrack(s, wide(0))
        return reduce(s)
    return k.PAUSED


@inline
def open_level(s: CdclState) -> None:
    registers = s.registers
    s.level_starts[registers[k.LEVEL]] = registers[k.TRAIL]
    registers[k.LEVEL] += 1
    registers[k.DECISIONS] += 1


@jit
def search(s: CdclState, limit: I64) -> int:
    registers = s.registers
    while registers[k.TICKS] < limit[0]:
        reason = reduce_if_due(s)
        if reason != k.PAUSED:
            return reason
        if registers[k.WATCHED] < registers[k.ARENA]:
            watch_next_clause(s.watches, s.arena, registers)
            continue
        conflict, assumed = propagate(s), registers[k.ASSUMPTION]
        if conflict != k.NONE:
            if registers[k.LEVEL] == 0:
                registers[k.REDUCE_AT] = registers[k.REDUCE_AT_TICKS] = 0
                return k.REFUTED
            learn(s, minimise(s, analyse(s, conflict)))
            continue
        if assumed != k.NONE and s.value[assumed] < 0 and s.level[assumed >> 1] == 0:
            return k.ASSUMPTION_REFUTED
        if restart_is_due(registers) or (assumed != k.NONE and s.value[assumed] < 0):
            registers[k.LAST_RESTART] = registers[k.CONFLICTS]
            backtrack(s, wide(0))
        if registers[k.TRAIL] == s.n:
            return k.MODEL
        literal = assumed
        while literal == k.NONE or s.value[literal]:
            variable = pop(s.order, registers)
            literal = 2 * variable + s.phase[variable]
            registers[k.TICKS] += 6 * bit_length(s.n)
        open_level(s)
        assign(s, literal, wide(k.NONE))
    return k.PAUSED
