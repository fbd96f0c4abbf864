"""The learner's search: propagate, learn at the first unique implication point, jump back."""

from gpusat.arrays import I64
from gpusat.exact.cdcl import solver as k
from gpusat.exact.cdcl.clause_store_jit import make_room, reduce, watch, watch_next_clause
from gpusat.exact.cdcl.solver import State
from gpusat.exact.cdcl.vsids_jit import decay, pop, sift_up
from gpusat.native.jit import at, bit_length, inline, jit, wide

IN_CLAUSE, ON_LEVEL = 1, 2  # bits of `seen`: the first by variable, the second by level


@inline
def assign(s: State, literal: int, reason: int) -> None:
    s.value[literal], s.value[literal ^ 1] = 1, -1
    s.level[literal >> 1], s.reason[literal >> 1] = s.registers[k.LEVEL], reason
    s.trail[s.registers[k.TRAIL]] = literal
    s.registers[k.TRAIL] += 1


@inline
def propagate(s: State) -> int:
    """The unit rule, with two watched literals. Returns a false clause, or NONE."""
    registers, value, conflict, effort = s.registers, s.value, k.NONE, 0
    while conflict == k.NONE and registers[k.HEAD] < registers[k.TRAIL]:
        false = s.trail[registers[k.HEAD]] ^ 1
        registers[k.HEAD] += 1
        pairs, kept = at(s.watches.pool, s.watches.start[false]), 0
        effort += 30 + 3 * s.watches.size[false]
        for i in range(s.watches.size[false]):
            blocker, clause = pairs[2 * i], wide(pairs[2 * i + 1])
            pairs[2 * kept], pairs[2 * kept + 1] = blocker, clause
            kept += 1
            if value[blocker] > 0 or conflict != k.NONE:
                continue
            effort += 14
            body = at(s.arena, clause + k.HEADER)
            other = pairs[2 * kept - 2] = body[0] ^ body[1] ^ false
            if value[other] > 0:
                continue
            # Going on from the last find keeps a long clause from being scanned again and again.
            size, j = s.arena[clause + k.SIZE], wide(s.arena[clause + k.RESUME])
            untried = size - 2
            while untried and value[body[j]] < 0:
                j = j + 1 if j + 1 < size else 2
                untried -= 1
            effort += size - untried
            if untried:
                body[0], body[1], body[j] = other, body[j], false
                s.arena[clause + k.RESUME] = j
                watch(s.watches, wide(body[1]), other, clause)
                kept -= 1
            elif value[other] < 0:
                conflict = clause
            else:
                assign(s, other, clause)
        s.watches.size[false] = kept
    registers[k.EFFORT] += effort
    return conflict


@jit
def backtrack(s: State, level: int) -> None:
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
def analyse(s: State, clause: int) -> int:
    """Resolve until one literal of this level is left; it goes first. Returns the size."""
    registers, size, unresolved, pivot = s.registers, 1, 0, k.NONE
    i = registers[k.TRAIL]
    while True:
        s.arena[clause + k.USED] = 1
        registers[k.EFFORT] += 40 + 8 * s.arena[clause + k.SIZE]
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
def minimise(s: State, size: int) -> int:
    """Drop each literal whose reasons all lead back into the clause. Returns the new size."""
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
                s.registers[k.EFFORT] += 10 + 4 * s.arena[clause + k.SIZE]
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
def learn(s: State, size: int) -> None:
    """Store the learned clause, jump back to where it is a unit, and assign that unit."""
    registers, learned, level, glue = s.registers, s.learned, 0, 1
    for i in range(1, size):
        own = wide(s.level[learned[i] >> 1])
        glue += not s.seen[own]
        s.seen[own] = ON_LEVEL
        if own > level:
            level, learned[1], learned[i] = own, learned[i], learned[1]
    clause = registers[k.ARENA]
    for i in range(size):
        s.seen[s.level[learned[i] >> 1]] = 0
        s.arena[clause + k.HEADER + i] = learned[i]
    backtrack(s, level)
    if size > 1:
        s.arena[clause + k.SIZE], s.arena[clause + k.GLUE], s.arena[clause + k.USED] = size, glue, 1
        registers[k.ARENA] += k.HEADER + size
        make_room(s.watches, s.arena, registers, clause)
    assign(s, wide(learned[0]), clause)
    registers[k.FAST_GLUE] += ((glue << 16) - registers[k.FAST_GLUE]) >> 5
    registers[k.SLOW_GLUE] += ((glue << 16) - registers[k.SLOW_GLUE]) >> 12
    registers[k.CONFLICTS] += 1
    decay(s.order, registers, s.n)


@inline
def restart_is_due(registers: I64) -> bool:
    """Ever longer spells take turns: restart when clauses get worse, or on a ruler sequence."""
    since = registers[k.CONFLICTS] - registers[k.RESTARTED]
    if bit_length(registers[k.CONFLICTS] >> 10) & 1 == 0:
        return since >= 30 and 8 * registers[k.FAST_GLUE] > 9 * registers[k.SLOW_GLUE]
    count = registers[k.STEADY_RESTARTS] + 1
    due = since >= 256 * (count & -count)
    registers[k.STEADY_RESTARTS] += due
    return due


@jit
def search(s: State, limit: I64) -> int:
    registers = s.registers
    while registers[k.EFFORT] < limit[0]:
        if registers[k.ARENA] + k.HEADER + s.n > s.capacity or (
            registers[k.CONFLICTS] >= registers[k.REDUCE_AT]
            and registers[k.EFFORT] >= registers[k.REDUCED]
        ):
            backtrack(s, wide(0))
            reason = reduce(s)
            if reason != k.PAUSED:
                return reason
        if registers[k.WATCHED] < registers[k.ARENA]:
            watch_next_clause(s.watches, s.arena, registers)
            continue
        conflict, assumed = propagate(s), registers[k.ASSUMED]
        if conflict != k.NONE:
            if registers[k.LEVEL] == 0:
                registers[k.REDUCE_AT] = registers[k.REDUCED] = 0
                return k.REFUTED
            learn(s, minimise(s, analyse(s, conflict)))
            continue
        if assumed != k.NONE and s.value[assumed] < 0 and s.level[assumed >> 1] == 0:
            return k.ASSUMPTION_REFUTED
        if restart_is_due(registers) or (assumed != k.NONE and s.value[assumed] < 0):
            registers[k.RESTARTED] = registers[k.CONFLICTS]
            backtrack(s, wide(0))
        if registers[k.TRAIL] == s.n:
            return k.MODEL
        literal = assumed
        while literal == k.NONE or s.value[literal]:
            variable = pop(s.order, registers)
            literal = 2 * variable + s.phase[variable]
            registers[k.EFFORT] += 6 * bit_length(s.n)
        s.level_starts[registers[k.LEVEL]] = registers[k.TRAIL]
        registers[k.LEVEL] += 1
        registers[k.DECISIONS] += 1
        assign(s, literal, wide(k.NONE))
    return k.PAUSED
