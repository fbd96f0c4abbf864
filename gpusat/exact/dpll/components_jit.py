"""Component decomposition by union-find, each component's branching literal and cache key."""

from gpusat.exact.dpll import residual as k
from gpusat.exact.dpll.memo import Memo
from gpusat.exact.dpll.memo_jit import begin, include
from gpusat.exact.dpll.residual import COMPONENT, Components, Residual
from gpusat.native.jit import at, inline, jit, wide
from gpusat.program.arrays import I32

LARGEST_SCORE = 1 << 30  # so that a product of two fits


@inline
def find_root(root: I32, variable: int) -> int:
    variable = wide(root[variable])
    while root[variable] != variable:
        root[variable] = root[root[variable]]
        variable = wide(root[variable])
    return variable


@inline
def score_and_connect(r: Residual, c: Components, component: I32) -> int:
    """Move the open clauses to the front, score their literals and unite their variables."""
    for i in range(component[k.VARIABLES], component[k.VARIABLES_END]):
        variable = c.variables[i]
        c.root[variable] = variable
        c.score[2 * variable] = c.score[2 * variable + 1] = 0
    end = wide(component[k.CLAUSES])
    for i in range(component[k.CLAUSES], component[k.CLAUSES_END]):
        clause = c.clauses[i]
        c.clauses[i], c.clauses[end] = c.clauses[end], clause
        end += 0 < r.status[clause] < k.TRUE
    visited = 0
    for i in range(component[k.CLAUSES], end):
        clause, size = c.clauses[i], 0
        for j in range(r.clauses.starts[clause], r.clauses.starts[clause + 1]):
            c.scratch[size] = r.clauses.literals[j]
            size += r.value[r.clauses.literals[j]] == 0
        visited += r.clauses.starts[clause + 1] - r.clauses.starts[clause]
        score = c.by_length[min(size, k.LONGEST_SCORED)] * c.weight[clause]
        c.score[c.scratch[0]] += score
        lowest = find_root(c.root, c.scratch[0] >> 1)
        for j in range(1, size):
            c.score[c.scratch[j]] += score
            other = find_root(c.root, c.scratch[j] >> 1)
            c.root[max(lowest, other)] = min(lowest, other)
            lowest = min(lowest, other)
    r.registers[k.TICKS] += 5 * visited + 2 * (component[k.CLAUSES_END] - component[k.CLAUSES])
    return end


@inline
def lay_out(rows: I32, first: int, top: int, start: int) -> None:
    """Counting sort's prefix sums: turn each new row's size into an empty range with that room."""
    for field in range(first, top, COMPONENT):
        size = rows[field]
        rows[field] = rows[field + 1] = start
        start += size


@inline
def component_of(r: Residual, c: Components, clause: int) -> int:
    """The row of the component that an open clause belongs to."""
    i = wide(r.clauses.starts[clause])
    while r.value[r.clauses.literals[i]]:
        i += 1
    return c.group[r.clauses.literals[i] >> 1]


@inline
def choose_branch(c: Components, component: I32) -> int:
    """The literal to try first: by priority, then mainly by the product of its two signs' scores.

    Ties go to the lowest variable, so that components recur and hit the cache.
    """
    best, best_priority, best_merit = k.NONE, 1 << 31, 0
    for i in range(component[k.VARIABLES], component[k.VARIABLES_END]):
        variable = wide(c.variables[i])
        true = min(c.score[2 * variable], LARGEST_SCORE)
        false = min(c.score[2 * variable + 1], LARGEST_SCORE)
        merit, priority = true * false + c.sum_weight * (true + false), wide(c.priority[variable])
        if priority < best_priority or (
            priority == best_priority
            and (merit > best_merit or (merit == best_merit and variable < best))
        ):
            best, best_priority, best_merit = variable, priority, merit
    return 2 * best + (c.score[2 * best + 1] > c.score[2 * best])


@jit
def split(r: Residual, c: Components, row: int, base: int) -> int:
    """Split what is left of component `row`. Push the new rows at `base` and return their end.

    The largest goes last. FREE becomes the number of unset variables that are in no open clause.
    """
    component, rows = at(c.rows, row), c.rows
    clauses_end = score_and_connect(r, c, component)
    variables, clauses = wide(component[k.VARIABLES]), wide(component[k.CLAUSES])
    variables_end, top, free = variables, base, 0
    for i in range(variables, component[k.VARIABLES_END]):
        variable = c.variables[i]
        constrained = (c.score[2 * variable] | c.score[2 * variable + 1]) != 0
        free += (r.value[2 * variable] == 0) - constrained
        c.variables[i], c.variables[variables_end] = c.variables[variables_end], variable
        variables_end += constrained
        if constrained & (c.root[variable] == variable):
            c.group[variable] = top
            rows[top + k.VARIABLES] = rows[top + k.CLAUSES] = 0
            top += COMPONENT
    r.registers[k.FREE] = free
    r.registers[k.TICKS] += 60 + 10 * (component[k.VARIABLES_END] - variables)
    if top == base + COMPONENT:
        rows[base + k.VARIABLES], rows[base + k.VARIABLES_END] = variables, variables_end
        rows[base + k.CLAUSES], rows[base + k.CLAUSES_END] = clauses, clauses_end
    elif top > base:
        # Counting sort of the variables, and then the clauses, by component.
        for i in range(variables, variables_end):
            variable = wide(c.variables[i])
            c.scratch[i], c.group[variable] = variable, c.group[find_root(c.root, variable)]
            rows[c.group[variable] + k.VARIABLES] += 1
        lay_out(rows, base + k.VARIABLES, top, variables)
        for i in range(variables, variables_end):
            cursor = c.group[c.scratch[i]] + k.VARIABLES_END
            c.variables[rows[cursor]] = c.scratch[i]
            rows[cursor] += 1
        for i in range(clauses, clauses_end):
            c.scratch[i] = c.clauses[i]
            rows[component_of(r, c, c.scratch[i]) + k.CLAUSES] += 1
        lay_out(rows, base + k.CLAUSES, top, clauses)
        for i in range(clauses, clauses_end):
            cursor = component_of(r, c, c.scratch[i]) + k.CLAUSES_END
            c.clauses[rows[cursor]] = c.scratch[i]
            rows[cursor] += 1
        r.registers[k.TICKS] += 12 * (clauses_end - clauses)
    last = at(rows, top - COMPONENT)
    for child in range(base, top, COMPONENT):
        own = at(rows, child)
        if own[k.VARIABLES_END] - own[k.VARIABLES] > last[k.VARIABLES_END] - last[k.VARIABLES]:
            for field in range(COMPONENT):
                own[field], last[field] = last[field], own[field]
        own[k.BRANCH] = choose_branch(c, own)
    return top


@inline
def build_cache_key(r: Residual, c: Components, component: I32, memo: Memo) -> None:
    """A bit for each of the component's variables and for each clause with a false literal.

    The other clauses need no bit: they are the ones whose variables are all in the component.
    """
    begin(memo)
    for i in range(component[k.VARIABLES], component[k.VARIABLES_END]):
        include(memo, wide(c.variables[i]), wide(1))
    for i in range(component[k.CLAUSES], component[k.CLAUSES_END]):
        clause = c.clauses[i]
        shortened = r.status[clause] < r.clauses.starts[clause + 1] - r.clauses.starts[clause]
        include(memo, r.clauses.n + clause, wide(shortened))
    r.registers[k.TICKS] += 100 + 3 * (component[k.CLAUSES_END] - component[k.CLAUSES])
