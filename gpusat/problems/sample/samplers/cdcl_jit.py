"""The CDCL loop of cdcl.py: random decisions, under a path of assumed literals."""

from gpusat.backends.cpu.random import below, splitmix
from gpusat.exact.cdcl import solver as k
from gpusat.exact.cdcl.clause_store_jit import watch_next_clause
from gpusat.exact.cdcl.solver import CdclState
from gpusat.exact.cdcl.solver_jit import (
    analyse,
    assign,
    backtrack,
    learn,
    minimise,
    open_level,
    propagate,
    reduce_if_due,
    restart_is_due,
)
from gpusat.exact.cdcl.vsids_jit import pop
from gpusat.native.jit import at, bit_length, inline, jit, wide
from gpusat.problems.sample.samplers import cdcl as d
from gpusat.problems.sample.samplers.cdcl import DrawState


@jit
def propagated(s: CdclState) -> int:
    """One compiled copy of `propagate`, for both of its callers here."""
    return propagate(s)


@inline
def begin_draw(s: CdclState, search: DrawState) -> None:
    """Draw random signs, and shuffle the sampling set and the rest (Fisher–Yates)."""
    backtrack(s, wide(0))
    random, order = search.registers[d.RANDOM], search.order
    for i in range(s.n):
        bits, random = splitmix(random)
        low = 0 if i < search.shown else search.shown
        j = low + below(bits, i - low + 1)
        order[i], order[j], s.phase[i] = order[j], order[i], bits & 1
    for variable in range(s.n if search.registers[d.RETRYING] else 0):
        if s.order.activity[variable] > s.registers[k.BUMP] >> 10:  # in the last hundred conflicts
            s.phase[variable] = search.last_phase[variable]
    search.registers[d.RANDOM], search.cursors[0] = random, 0
    s.registers[k.TICKS] += 6 * s.n + 50


@inline
def decide(s: CdclState, search: DrawState, literal: int) -> None:
    """Open a decision level. It stays empty if the literal is already true."""
    level = s.registers[k.LEVEL]
    search.cursors[level + 1] = search.cursors[level]
    open_level(s)
    if not s.value[literal]:
        assign(s, literal, wide(k.NONE))


@inline
def next_in_order(s: CdclState, search: DrawState) -> int:
    place = wide(search.cursors[s.registers[k.LEVEL]])
    while s.value[2 * search.order[place]]:
        place += 1
    search.cursors[s.registers[k.LEVEL]] = place
    return wide(search.order[place])


@inline
def write_model(s: CdclState, search: DrawState) -> None:
    row = at(search.rows, search.registers[d.COUNT] * search.words)
    for word in range(search.words):
        bits = 0
        for bit in range(min(64, s.n - 64 * word)):
            bits |= wide(s.value[2 * (64 * word + bit)] > 0) << bit
        row[word] = bits
    for variable in range(s.n):
        search.last_phase[variable] = s.value[2 * variable] < 0
    search.registers[d.COUNT] += 1
    s.registers[k.TICKS] += s.n + 50


@inline
def extend_path(s: CdclState, search: DrawState) -> None:
    """Lengthen the path, after a model, until it decides the whole sampling set."""
    level = search.registers[d.PATH]
    while level < s.registers[k.LEVEL] and s.trail[s.level_starts[level]] >> 1 < search.shown:
        level += 1
    if level < s.registers[k.LEVEL]:
        # The saved phases are the model's, so deciding them again meets no conflict.
        backtrack(s, level)
        for variable in range(search.shown):
            if not s.value[2 * variable]:
                decide(s, search, 2 * variable + s.phase[variable])
                propagated(s)
    for level in range(search.registers[d.PATH], s.registers[k.LEVEL]):
        search.path[level], search.flipped[level] = s.trail[s.level_starts[level]], 0
    search.registers[d.PATH] = s.registers[k.LEVEL]


@jit
def next_branch(s: CdclState, search: DrawState) -> bool:
    """Flip the path's last unflipped literal, and drop those after it. False if there is none."""
    level = search.registers[d.PATH] - 1
    while level >= 0 and search.flipped[level]:
        level -= 1
    if level < 0:
        return False
    search.path[level] ^= 1
    search.flipped[level], search.registers[d.PATH] = 1, level + 1
    backtrack(s, level)
    return True


@jit
def advance(s: CdclState, search: DrawState) -> int:
    registers, own = s.registers, search.registers
    if own[d.REWIND]:
        backtrack(s, wide(0))
        own[d.REWIND] = 0
    while registers[k.TICKS] < own[d.LIMIT] and own[d.COUNT] < own[d.WANTED]:
        if own[d.BEGAN] == k.NONE:
            own[d.BEGAN] = registers[k.CONFLICTS]
            if not search.enumerates:
                begin_draw(s, search)
        reason = reduce_if_due(s)
        if reason != k.PAUSED:
            return reason
        if registers[k.WATCHED] < registers[k.ARENA]:
            watch_next_clause(s.watches, s.arena, registers)
            continue
        conflict, level = propagated(s), registers[k.LEVEL]
        met, attempt = registers[k.CONFLICTS] - own[d.BEGAN], own[d.ABANDONED] + 1
        by_vsids = met > d.RANDOM_CONFLICTS or own[d.RETRYING] != 0
        if conflict != k.NONE:
            if level == 0:
                return k.REFUTED
            learn(s, minimise(s, analyse(s, conflict)))
        elif level < own[d.PATH]:
            if s.value[search.path[level]] >= 0:
                decide(s, search, wide(search.path[level]))
            elif not (search.enumerates and next_branch(s, search)):
                return d.EXHAUSTED
        elif registers[k.TRAIL] == s.n:
            write_model(s, search)
            own[d.BEGAN], own[d.RETRYING] = k.NONE, 0
            if search.enumerates:
                extend_path(s, search)
                if not next_branch(s, search):
                    return d.EXHAUSTED
        elif met > d.DRAW_CONFLICTS * (attempt & -attempt) and not search.enumerates:
            own[d.BEGAN], own[d.ABANDONED], own[d.RETRYING] = k.NONE, attempt, 1
        elif by_vsids and restart_is_due(registers):
            registers[k.LAST_RESTART] = registers[k.CONFLICTS]
            backtrack(s, own[d.PATH])
        else:
            variable = pop(s.order, registers) if by_vsids else next_in_order(s, search)
            registers[k.TICKS] += 6 * bit_length(s.n) if by_vsids else 10
            if not s.value[2 * variable]:
                decide(s, search, 2 * variable + s.phase[variable])
    return k.PAUSED
