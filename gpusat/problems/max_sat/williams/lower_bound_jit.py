"""A lower bound on a component's cost, from disjoint inconsistent subformulas (cores).

They are found by simulated unit propagation and failed literals (Li, Manyà and Planes, 2005 and
2006). A core costs at least its lightest clause. That weight is taken from each of its clauses, and
what is left of them can join later cores. Every assignment made here is taken back.
"""

from gpusat.exact.dpll import residual as k
from gpusat.exact.dpll.residual import NONE, TICKS, TRAIL, Components, Residual
from gpusat.formula.weighted import HARD
from gpusat.native.jit import inline, jit, wide
from gpusat.problems.max_sat.williams.branch_and_bound import UnsatCores
from gpusat.program.arrays import I32

MOST_TICKS = 3_000_000  # for one bound, as the search is quadratic in the component's size


@inline
def open_literal(r: Residual, clause: int) -> int:
    for i in range(r.clauses.starts[clause], r.clauses.starts[clause + 1]):
        if r.value[r.clauses.literals[i]] == 0:
            return wide(r.clauses.literals[i])
    return NONE


@jit
def simulate(r: Residual, cores: UnsatCores, literal: int, reason: int) -> int:
    """Simulated unit propagation from a literal. Returns a false clause, or NONE.

    Only false literals are counted in `status`, which halves the work. So a clause with status 1
    and no unset literal is either satisfied or about to be found false.
    """
    head = top = r.registers[TRAIL]
    r.value[literal], r.value[literal ^ 1], cores.reason[literal >> 1] = 1, -1, reason
    r.trail[top], conflict = literal, NONE
    top += 1
    while conflict == NONE and head < top:
        false = r.trail[head] ^ 1
        head += 1
        r.registers[TICKS] += 25 + 4 * (r.first[false + 1] - r.first[false])
        for i in range(r.first[false], r.first[false + 1]):
            clause = wide(r.occurs[i])
            r.status[clause] -= 1
            if r.status[clause] <= 1 and cores.weight_left[clause]:
                unit = open_literal(r, clause)
                if r.status[clause] == 0:
                    conflict = clause
                elif unit != NONE:
                    r.value[unit], r.value[unit ^ 1], cores.reason[unit >> 1] = 1, -1, clause
                    r.trail[top] = unit
                    top += 1
    for i in range(head, top):
        r.value[r.trail[i]] = r.value[r.trail[i] ^ 1] = 0
    r.registers[TRAIL] = head
    return conflict


@jit
def retract(r: Residual, mark: int) -> None:
    for position in range(mark, r.registers[TRAIL]):
        false = r.trail[position] ^ 1
        r.value[false] = r.value[false ^ 1] = 0
        for i in range(r.first[false], r.first[false + 1]):
            r.status[r.occurs[i]] += 1
    r.registers[TRAIL] = mark


@jit
def trace_core(r: Residual, cores: UnsatCores, conflict: int, size: int, bit: int) -> int:
    """Add the conflict and its reasons to the core, marking them with `bit`. Returns its size."""
    pending, top = cores.pending, 1
    pending[0] = conflict
    while top:
        top -= 1
        clause = pending[top]
        if not cores.in_core[clause] & bit:
            cores.core[size] = clause
            size += cores.in_core[clause] == 0
            cores.in_core[clause] |= bit
            for i in range(r.clauses.starts[clause], r.clauses.starts[clause + 1]):
                reason = cores.reason[r.clauses.literals[i] >> 1]
                if reason != NONE and not cores.in_core[reason] & bit:
                    pending[top] = reason
                    top += 1
    r.registers[TICKS] += 20 * size
    return size


@inline
def claim_weight(cores: UnsatCores, size: int, is_core: bool) -> int:
    """Clear the marks and, for a core, claim its least weight from every clause."""
    least = HARD if is_core else 0
    for i in range(size):
        least = min(least, cores.weight_left[cores.core[i]])
        cores.in_core[cores.core[i]] = 0
    for i in range(size):
        if cores.weight_left[cores.core[i]] != HARD:
            cores.weight_left[cores.core[i]] -= least
    return least


@inline
def probe(r: Residual, cores: UnsatCores, literal: int) -> int:
    """Failed literal test: if both signs conflict, the weight of their joint core; otherwise 0."""
    mark, size, conflict = r.registers[TRAIL], wide(0), NONE
    for sign in range(2):
        conflict = simulate(r, cores, literal ^ sign, wide(NONE))
        if conflict != NONE:
            size = trace_core(r, cores, conflict, size, 1 << sign)
        retract(r, mark)
        if conflict == NONE:
            break
    return claim_weight(cores, size, conflict != NONE)


@jit
def lower_bound(r: Residual, c: Components, cores: UnsatCores, component: I32, cap: int) -> int:
    """Sum the weights of cores, from unit clauses first and then by probing, up to `cap`."""
    units, bound, mark = 0, 0, r.registers[TRAIL]
    for i in range(component[k.CLAUSES], component[k.CLAUSES_END]):
        clause = cores.units[units] = c.clauses[i]
        cores.weight_left[clause] = r.weight[clause]
        units += r.status[clause] == 1
    cursor, give_up = wide(component[k.VARIABLES]), r.registers[TICKS] + MOST_TICKS
    while bound < cap and r.registers[TICKS] < give_up:
        found = 0
        for i in range(units):
            reason = wide(cores.units[i])
            unit = open_literal(r, reason) if cores.weight_left[reason] else NONE
            conflict = NONE if unit == NONE else simulate(r, cores, unit, reason)
            if conflict != NONE:
                found = claim_weight(
                    cores, trace_core(r, cores, conflict, wide(0), wide(1)), conflict != NONE
                )
                break
        r.registers[TICKS] += 3 * units
        while not found and cursor < component[k.VARIABLES_END] and r.registers[TICKS] < give_up:
            literal = 2 * c.variables[cursor]
            cursor += 1
            if r.value[literal] == 0:
                # The sign that shortens fewer clauses is the likelier to end the probe at once.
                found = probe(r, cores, literal + (c.score[literal + 1] > c.score[literal]))
        retract(r, mark)
        if not found:
            break
        bound += min(found, cap - bound)
    for i in range(component[k.VARIABLES], component[k.VARIABLES_END]):
        cores.reason[c.variables[i]] = NONE  # or `trace_core` would go on past real assignments
    return bound
