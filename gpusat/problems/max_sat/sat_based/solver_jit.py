"""One call of the guided solver: CDCL under assumptions, with a bound on the cost."""

from gpusat.exact.cdcl import solver as cdcl
from gpusat.exact.cdcl.clause_store_jit import watch_next_clause
from gpusat.exact.cdcl.solver import NONE, CdclState
from gpusat.exact.cdcl.solver_jit import (
    analyse,
    assign,
    learn,
    minimise,
    open_level,
    propagate,
    reduce_if_due,
    restart_is_due,
)
from gpusat.exact.cdcl.vsids_jit import pop, sift_up
from gpusat.formula.weighted import HARD
from gpusat.native.jit import bit_length, inline, jit, wide
from gpusat.problems.max_sat.sat_based import solver as k
from gpusat.problems.max_sat.sat_based.solver import Guide

OPTIMISTIC_CONFLICTS = 3000  # of the search for a first model, which then uses saved phases alone


@inline
def rewind(s: CdclState, g: Guide) -> None:
    """After a backtrack, restore the registers that follow the trail."""
    level, registers = s.registers[cdcl.LEVEL], g.registers
    registers[k.CURSOR], registers[k.SCAN] = g.marks[3 * level], g.marks[3 * level + 1]
    registers[k.SUM], registers[k.SUMMED] = g.marks[3 * level + 2], s.level_starts[level]


@jit
def keep_assumptions(s: CdclState, g: Guide, count: int) -> None:
    """Backtrack to the levels of the first `count` assumptions.

    Only variables of recent conflicts go back into the heap. Most calls have few conflicts, and
    would otherwise spend their time on it.
    """
    registers, level = s.registers, s.registers[cdcl.LEVEL]
    while level and g.marks[3 * (level - 1)] >= count:
        level -= 1
    if level < registers[cdcl.LEVEL]:
        for i in range(s.level_starts[level], registers[cdcl.TRAIL]):
            literal = s.trail[i]
            s.value[literal] = s.value[literal ^ 1] = 0
            s.phase[literal >> 1] = literal & 1
            if s.order.activity[literal >> 1] and s.order.place[literal >> 1] == NONE:
                sift_up(s.order, literal >> 1, registers[cdcl.HEAP])
                registers[cdcl.HEAP] += 1
        registers[cdcl.TICKS] += 6 * (registers[cdcl.TRAIL] - s.level_starts[level])
        registers[cdcl.TRAIL] = registers[cdcl.HEAD] = s.level_starts[level]
        registers[cdcl.LEVEL] = level
        rewind(s, g)
    g.registers[k.CURSOR] = min(g.registers[k.CURSOR], count)


@inline
def cost_conflict(s: CdclState, g: Guide) -> int:
    """If the trail costs more than BOUND, the clause that says so, just past the arena's end."""
    registers, cost = s.registers, g.registers[k.SUM]
    for i in range(g.registers[k.SUMMED], registers[cdcl.TRAIL]):
        cost += g.penalty[s.trail[i]]
    g.registers[k.SUM], g.registers[k.SUMMED] = cost, registers[cdcl.TRAIL]
    if cost <= g.registers[k.BOUND]:
        return NONE
    clause, size = registers[cdcl.ARENA], 0
    for i in range(registers[cdcl.TRAIL]):
        if g.penalty[s.trail[i]]:
            s.arena[clause + cdcl.HEADER + size] = s.trail[i] ^ 1
            size += 1
    s.arena[clause + cdcl.SIZE] = size
    registers[cdcl.TICKS] += 2 * registers[cdcl.TRAIL]
    return clause


@inline
def free_decision(s: CdclState, g: Guide) -> int:
    """A literal of the most active unset variable or, once the heap is empty, of the first."""
    registers, variable = s.registers, wide(NONE)
    while variable == NONE and registers[cdcl.HEAP]:
        variable = pop(s.order, registers)
        registers[cdcl.TICKS] += 8 * bit_length(registers[cdcl.HEAP])
        variable = NONE if s.value[2 * variable] else variable
    if variable == NONE:
        variable = g.registers[k.SCAN]
        while s.value[2 * variable]:
            variable += 1
        g.registers[k.SCAN] = variable
    is_first = g.registers[k.BEST] == HARD
    literal = 2 * variable + (s.phase[variable] if is_first else g.model[variable])
    is_optimistic = (
        registers[cdcl.CONFLICTS] < OPTIMISTIC_CONFLICTS if is_first else g.optimistic > 0
    )
    return literal ^ wide(is_optimistic and g.penalty[literal] > 0)


@jit
def solve(s: CdclState, g: Guide, until: int) -> int:
    registers = s.registers
    while registers[cdcl.TICKS] < until:
        level, reason = registers[cdcl.LEVEL], reduce_if_due(s)
        if registers[cdcl.LEVEL] < level:
            rewind(s, g)
        if reason != cdcl.PAUSED:
            return reason
        if registers[cdcl.WATCHED] < registers[cdcl.ARENA]:
            watch_next_clause(s.watches, s.arena, registers)
            continue
        conflict = propagate(s)
        conflict = cost_conflict(s, g) if conflict == NONE else conflict
        if conflict != NONE:
            if registers[cdcl.LEVEL] == 0:
                return cdcl.REFUTED
            learn(s, minimise(s, analyse(s, conflict)))
            rewind(s, g)
            continue
        if registers[cdcl.CONFLICTS] >= g.registers[k.GIVE_UP]:
            return k.GAVE_UP
        if restart_is_due(registers):
            registers[cdcl.LAST_RESTART] = registers[cdcl.CONFLICTS]
            keep_assumptions(s, g, g.registers[k.ASSUMED])
        cursor = g.registers[k.CURSOR]
        while cursor < g.registers[k.ASSUMED] and s.value[g.assumptions[cursor]] > 0:
            cursor += 1
        g.registers[k.CURSOR] = cursor
        if cursor < g.registers[k.ASSUMED]:
            literal = wide(g.assumptions[cursor])
            if s.value[literal]:
                return cdcl.ASSUMPTION_REFUTED
        elif registers[cdcl.TRAIL] == s.n:
            return cdcl.MODEL
        else:
            literal = free_decision(s, g)
        mark = 3 * registers[cdcl.LEVEL]
        g.marks[mark], g.marks[mark + 1] = cursor, g.registers[k.SCAN]
        g.marks[mark + 2] = g.registers[k.SUM]
        registers[cdcl.TICKS] += 20
        open_level(s)
        assign(s, literal, wide(NONE))
    return cdcl.PAUSED
