"""A lower bound on a part's cost: sets of clauses that cannot all hold, found by the unit rule.

Each such core costs at least its lightest clause. That much is taken from every clause in it, so
that cores may overlap. The unit rule only explores here, and every assignment is taken back.
"""

from gpusat.arrays import I32
from gpusat.exact.dpll import residual as k
from gpusat.exact.dpll.residual import EFFORT, NONE, TRAIL, Parts, Residual
from gpusat.formula.weighted import HARD
from gpusat.max_sat.branch_and_bound import Cores
from gpusat.native.jit import inline, jit, wide

MOST_EFFORT = 3_000_000  # for one bound; on a large part, the search for cores is quadratic


@inline
def open_literal(r: Residual, clause: int) -> int:
    for i in range(r.clauses.starts[clause], r.clauses.starts[clause + 1]):
        if r.value[r.clauses.literals[i]] == 0:
            return wide(r.clauses.literals[i])
    return NONE


@jit
def suppose(r: Residual, c: Cores, literal: int, reason: int) -> int:
    """Follow the unit rule from a literal. Returns a false clause, or NONE.

    True literals are left out of `status`, which halves the work: a clause down to one literal that
    is not open is known to be true, or about to be found false.
    """
    head = top = r.registers[TRAIL]
    r.value[literal], r.value[literal ^ 1], c.reason[literal >> 1] = 1, -1, reason
    r.trail[top], conflict = literal, NONE
    top += 1
    while conflict == NONE and head < top:
        false = r.trail[head] ^ 1
        head += 1
        r.registers[EFFORT] += 25 + 4 * (r.first[false + 1] - r.first[false])
        for i in range(r.first[false], r.first[false + 1]):
            clause = wide(r.occurs[i])
            r.status[clause] -= 1
            if r.status[clause] <= 1 and c.unspent[clause]:
                unit = open_literal(r, clause)
                if r.status[clause] == 0:
                    conflict = clause
                elif unit != NONE:
                    r.value[unit], r.value[unit ^ 1], c.reason[unit >> 1] = 1, -1, clause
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
def trace(r: Residual, c: Cores, conflict: int, size: int, bit: int) -> int:
    """Add the conflict and its reasons to the core, marking them with `bit`. Returns its size."""
    pending, top = c.pending, 1
    pending[0] = conflict
    while top:
        top -= 1
        clause = pending[top]
        if not c.in_core[clause] & bit:
            c.core[size] = clause
            size += c.in_core[clause] == 0
            c.in_core[clause] |= bit
            for i in range(r.clauses.starts[clause], r.clauses.starts[clause + 1]):
                reason = c.reason[r.clauses.literals[i] >> 1]
                if reason != NONE and not c.in_core[reason] & bit:
                    pending[top] = reason
                    top += 1
    r.registers[EFFORT] += 20 * size
    return size


@inline
def spend(c: Cores, size: int, is_core: bool) -> int:
    """Clear the marks and, for a core, claim its least weight from every clause."""
    least = HARD if is_core else 0
    for i in range(size):
        least = min(least, c.unspent[c.core[i]])
        c.in_core[c.core[i]] = 0
    for i in range(size):
        if c.unspent[c.core[i]] != HARD:
            c.unspent[c.core[i]] -= least
    return least


@inline
def probe(r: Residual, c: Cores, literal: int) -> int:
    """The weight of a core made of two conflicts, one for each sign of the literal; or 0."""
    mark, size, conflict = r.registers[TRAIL], wide(0), NONE
    for sign in range(2):
        conflict = suppose(r, c, literal ^ sign, wide(NONE))
        if conflict != NONE:
            size = trace(r, c, conflict, size, 1 << sign)
        retract(r, mark)
        if conflict == NONE:
            break
    return spend(c, size, conflict != NONE)


@jit
def lower_bound(r: Residual, p: Parts, c: Cores, part: I32, enough: int) -> int:
    """A bound of at most `enough`."""
    units, bound, mark = 0, 0, r.registers[TRAIL]
    for i in range(part[k.MEMBERS], part[k.MEMBERS_END]):
        clause = c.units[units] = p.members[i]
        c.unspent[clause] = r.weight[clause]
        units += r.status[clause] == 1
    cursor, give_up = wide(part[k.VARIABLES]), r.registers[EFFORT] + MOST_EFFORT
    while bound < enough and r.registers[EFFORT] < give_up:
        found = 0
        for i in range(units):
            reason = wide(c.units[i])
            unit = open_literal(r, reason) if c.unspent[reason] else NONE
            conflict = NONE if unit == NONE else suppose(r, c, unit, reason)
            if conflict != NONE:
                found = spend(c, trace(r, c, conflict, wide(0), wide(1)), conflict != NONE)
                break
        r.registers[EFFORT] += 3 * units
        while not found and cursor < part[k.VARIABLES_END] and r.registers[EFFORT] < give_up:
            literal = 2 * p.variables[cursor]
            cursor += 1
            if r.value[literal] == 0:
                # The sign that shortens fewer clauses is the likelier to end the probe at once.
                found = probe(r, c, literal + (p.score[literal + 1] > p.score[literal]))
        retract(r, mark)
        if not found:
            break
        bound += min(found, enough - bound)
    for i in range(part[k.VARIABLES], part[k.VARIABLES_END]):
        c.reason[p.variables[i]] = NONE  # so that `trace` stops at variables that are really set
    return bound
