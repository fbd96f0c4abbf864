"""Splits what is left of a part into parts that share no variable, and names them for the memo."""

from gpusat.arrays import I32
from gpusat.exact.dpll import residual as k
from gpusat.exact.dpll.memo import Memo
from gpusat.exact.dpll.memo_jit import begin, include
from gpusat.exact.dpll.residual import PART, Parts, Residual
from gpusat.native.jit import at, inline, jit, wide

LARGEST_SCORE = 1 << 30  # so that a product of two fits


@inline
def find_root(root: I32, variable: int) -> int:
    variable = wide(root[variable])
    while root[variable] != variable:
        root[variable] = root[root[variable]]
        variable = wide(root[variable])
    return variable


@inline
def join(r: Residual, p: Parts, part: I32) -> int:
    """Move the open clauses to the front, score their literals and unite their variables."""
    for i in range(part[k.VARIABLES], part[k.VARIABLES_END]):
        variable = p.variables[i]
        p.root[variable] = variable
        p.score[2 * variable] = p.score[2 * variable + 1] = 0
    end = wide(part[k.MEMBERS])
    for i in range(part[k.MEMBERS], part[k.MEMBERS_END]):
        clause = p.members[i]
        p.members[i], p.members[end] = p.members[end], clause
        end += 0 < r.status[clause] < k.TRUE
    visited = 0
    for i in range(part[k.MEMBERS], end):
        clause, size = p.members[i], 0
        for j in range(r.clauses.starts[clause], r.clauses.starts[clause + 1]):
            p.spare[size] = r.clauses.literals[j]
            size += r.value[r.clauses.literals[j]] == 0
        visited += r.clauses.starts[clause + 1] - r.clauses.starts[clause]
        score = p.by_length[min(size, k.LONGEST_SCORED)] * p.heft[clause]
        p.score[p.spare[0]] += score
        lowest = find_root(p.root, p.spare[0] >> 1)
        for j in range(1, size):
            p.score[p.spare[j]] += score
            other = find_root(p.root, p.spare[j] >> 1)
            p.root[max(lowest, other)] = min(lowest, other)
            lowest = min(lowest, other)
    r.registers[k.EFFORT] += 5 * visited + 2 * (part[k.MEMBERS_END] - part[k.MEMBERS])
    return end


@inline
def lay_out(rows: I32, first: int, top: int, start: int) -> None:
    """Turn the sizes in one field of the new parts into empty ranges with room for that many."""
    for field in range(first, top, PART):
        size = rows[field]
        rows[field] = rows[field + 1] = start
        start += size


@inline
def group_of(r: Residual, p: Parts, clause: int) -> int:
    i = wide(r.clauses.starts[clause])
    while r.value[r.clauses.literals[i]]:
        i += 1
    return p.group[r.clauses.literals[i] >> 1]


@inline
def choose(p: Parts, part: I32) -> int:
    """The literal to try first. Ties go to the lowest variable, so that subformulas recur."""
    best, best_tier, best_merit = k.NONE, 1 << 31, 0
    for i in range(part[k.VARIABLES], part[k.VARIABLES_END]):
        variable = wide(p.variables[i])
        true = min(p.score[2 * variable], LARGEST_SCORE)
        false = min(p.score[2 * variable + 1], LARGEST_SCORE)
        merit, tier = true * false + p.blend * (true + false), wide(p.tier[variable])
        if tier < best_tier or (
            tier == best_tier and (merit > best_merit or (merit == best_merit and variable < best))
        ):
            best, best_tier, best_merit = variable, tier, merit
    return 2 * best + (p.score[2 * best + 1] > p.score[2 * best])


@jit
def split(r: Residual, p: Parts, row: int, base: int) -> int:
    """Push the parts of part `row` from `base` on, the largest last, and return their end.

    FREE becomes the number of unset variables that no open clause holds.
    """
    part, rows = at(p.rows, row), p.rows
    members_end = join(r, p, part)
    variables, members = wide(part[k.VARIABLES]), wide(part[k.MEMBERS])
    variables_end, top, free = variables, base, 0
    for i in range(variables, part[k.VARIABLES_END]):
        variable = p.variables[i]
        held = (p.score[2 * variable] | p.score[2 * variable + 1]) != 0
        free += (r.value[2 * variable] == 0) - held
        p.variables[i], p.variables[variables_end] = p.variables[variables_end], variable
        variables_end += held
        if held & (p.root[variable] == variable):
            p.group[variable] = top
            rows[top + k.VARIABLES] = rows[top + k.MEMBERS] = 0
            top += PART
    r.registers[k.FREE] = free
    r.registers[k.EFFORT] += 60 + 10 * (part[k.VARIABLES_END] - variables)
    if top == base + PART:
        rows[base + k.VARIABLES], rows[base + k.VARIABLES_END] = variables, variables_end
        rows[base + k.MEMBERS], rows[base + k.MEMBERS_END] = members, members_end
    elif top > base:
        for i in range(variables, variables_end):
            variable = wide(p.variables[i])
            p.spare[i], p.group[variable] = variable, p.group[find_root(p.root, variable)]
            rows[p.group[variable] + k.VARIABLES] += 1
        lay_out(rows, base + k.VARIABLES, top, variables)
        for i in range(variables, variables_end):
            cursor = p.group[p.spare[i]] + k.VARIABLES_END
            p.variables[rows[cursor]] = p.spare[i]
            rows[cursor] += 1
        for i in range(members, members_end):
            p.spare[i] = p.members[i]
            rows[group_of(r, p, p.spare[i]) + k.MEMBERS] += 1
        lay_out(rows, base + k.MEMBERS, top, members)
        for i in range(members, members_end):
            cursor = group_of(r, p, p.spare[i]) + k.MEMBERS_END
            p.members[rows[cursor]] = p.spare[i]
            rows[cursor] += 1
        r.registers[k.EFFORT] += 12 * (members_end - members)
    last = at(rows, top - PART)
    for child in range(base, top, PART):
        own = at(rows, child)
        if own[k.VARIABLES_END] - own[k.VARIABLES] > last[k.VARIABLES_END] - last[k.VARIABLES]:
            for field in range(PART):
                own[field], last[field] = last[field], own[field]
        own[k.BRANCH] = choose(p, own)
    return top


@inline
def name(r: Residual, p: Parts, part: I32, memo: Memo) -> None:
    """Build the part's key: its variables and its shortened clauses, which fix all the others."""
    begin(memo)
    for i in range(part[k.VARIABLES], part[k.VARIABLES_END]):
        include(memo, wide(p.variables[i]), wide(1))
    for i in range(part[k.MEMBERS], part[k.MEMBERS_END]):
        clause = p.members[i]
        shortened = r.status[clause] < r.clauses.starts[clause + 1] - r.clauses.starts[clause]
        include(memo, r.clauses.n + clause, wide(shortened))
    r.registers[k.EFFORT] += 100 + 3 * (part[k.MEMBERS_END] - part[k.MEMBERS])
