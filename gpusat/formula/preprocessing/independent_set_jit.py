"""Independent sets of variables: greedy for any formula, and exact for up to 64 variables."""

from gpusat.formula.clauses import Clauses
from gpusat.formula.preprocessing import independent_set as k
from gpusat.formula.preprocessing.independent_set import Greedy
from gpusat.native.jit import inline, jit, popcount, trailing_zeros, wide
from gpusat.program.arrays import I32, I64

LONGEST_TRACKED = 16  # updating degrees through a clause costs the square of its length


@inline
def unlink(g: Greedy, variable: int) -> None:
    g.after[g.before[variable]], g.before[g.after[variable]] = g.after[variable], g.before[variable]


@inline
def link(g: Greedy, n: int, variable: int) -> None:
    degree = min(g.degree[variable], g.highest)
    head = n + degree
    g.before[variable], g.after[variable] = head, g.after[head]
    g.before[g.after[head]] = variable
    g.after[head] = variable
    g.registers[k.LOWEST] = min(g.registers[k.LOWEST], degree)


@inline
def exclude(clauses: Clauses, first: I32, occurs: I32, g: Greedy, variable: int) -> int:
    """Rule a variable out, and lower its neighbours' degrees. Returns the ticks spent."""
    g.side[variable] = k.OUTSIDE
    unlink(g, variable)
    for i in range(first[2 * variable], first[2 * variable + 2]):
        start, end = clauses.starts[occurs[i]], clauses.starts[occurs[i] + 1]
        if end - start <= LONGEST_TRACKED:
            for j in range(start, end):
                other = clauses.literals[j] >> 1
                if g.side[other] == k.UNDECIDED:
                    unlink(g, other)
                    g.degree[other] -= 1
                    link(g, clauses.n, other)
    return 100 * (first[2 * variable + 2] - first[2 * variable])


@jit
def least_degree_first(clauses: Clauses, first: I32, occurs: I32, g: Greedy, ticks: int) -> int:
    """The minimum-degree greedy heuristic. Returns 1 when done, or 0 when `ticks` run out.

    It first enqueues every variable. Then it repeatedly takes one with the fewest undecided
    neighbours into the set, and excludes those neighbours.
    """
    n, registers = clauses.n, g.registers
    while ticks > 0 and registers[k.LOWEST] <= g.highest:
        enqueuing, head = registers[k.ENQUEUED] < n, n + registers[k.LOWEST]
        variable = registers[k.ENQUEUED] if enqueuing else wide(g.after[head])
        if variable == head:
            registers[k.LOWEST] += 1
            continue
        ticks -= 20 * (first[2 * variable + 2] - first[2 * variable])
        if enqueuing:
            for i in range(first[2 * variable], first[2 * variable + 2]):
                g.degree[variable] += clauses.starts[occurs[i] + 1] - clauses.starts[occurs[i]] - 1
            link(g, n, variable)
            registers[k.ENQUEUED] += 1
            continue
        g.side[variable] = k.INSIDE
        unlink(g, variable)
        for i in range(first[2 * variable], first[2 * variable + 2]):
            for j in range(clauses.starts[occurs[i]], clauses.starts[occurs[i] + 1]):
                if g.side[clauses.literals[j] >> 1] == k.UNDECIDED:
                    ticks -= exclude(clauses, first, occurs, g, clauses.literals[j] >> 1)
    return registers[k.LOWEST] > g.highest


@inline
def cliques_to_cover(neighbours: I64, rest: int) -> int:
    """The size of a greedy clique cover of `rest`. No independent set in `rest` is larger."""
    count = 0
    while rest:
        common = rest
        while common:
            variable = trailing_zeros(common)
            rest ^= 1 << variable
            common &= neighbours[variable]
        count += 1
    return count


@jit
def maximum(clauses: Clauses, neighbours: I64, stack: I64) -> int:
    """A maximum independent set as a bit mask, by branch and bound on the highest degree."""
    everything = 0
    for clause in range(clauses.m):
        mask = 0
        for i in range(clauses.starts[clause], clauses.starts[clause + 1]):
            mask |= 1 << (clauses.literals[i] >> 1)
        for i in range(clauses.starts[clause], clauses.starts[clause + 1]):
            neighbours[clauses.literals[i] >> 1] |= mask ^ 1 << (clauses.literals[i] >> 1)
        everything |= mask
    best, top, stack[0], stack[1] = 0, 2, everything, 0
    while top:
        top -= 2
        rest, chosen = stack[top], stack[top + 1]
        while rest and popcount(chosen) + cliques_to_cover(neighbours, rest) > popcount(best):
            pick, highest, unseen = 0, -1, rest
            while unseen:
                variable = trailing_zeros(unseen)
                unseen ^= 1 << variable
                degree = popcount(neighbours[variable] & rest)
                if degree > highest or degree <= 1:
                    pick, highest = variable, degree
                    if degree <= 1:
                        break
            rest ^= 1 << pick
            # Some maximum set contains `pick` if its degree is at most 1, or if all degrees are 2
            # (disjoint cycles). Only otherwise is the branch without it needed.
            if highest > 2:
                stack[top], stack[top + 1] = rest, chosen
                top += 2
            rest, chosen = rest & ~neighbours[pick], chosen | 1 << pick
        if popcount(chosen) > popcount(best):
            best = chosen
    return best
