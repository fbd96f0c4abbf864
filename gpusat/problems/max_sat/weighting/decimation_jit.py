"""A starting assignment by unit propagation, hard clauses first (Cai, Luo and Zhang, 2017)."""

from gpusat.native.jit import inline, jit, span, wide
from gpusat.problems.max_sat.weighting.walker import WalkerState
from gpusat.problems.max_sat.weighting.walker_jit import below, false_list

UNSET, SATISFIED = 2, -1
SAMPLE = 15  # soft unit clauses compared for the heaviest


@inline
def push_unit(s: WalkerState, clause: int) -> None:
    units = false_list(s, clause < s.hard)
    units[0] += 1
    units[units[0]] = clause


@inline
def pop_unit(s: WalkerState) -> int:
    units = false_list(s, s.false[0] > 0)
    chosen = 1 + below(s, units[0])
    for _ in range(0 if s.false[0] else SAMPLE - 1):
        other = 1 + below(s, units[0])
        if s.weight[units[other]] > s.weight[units[chosen]]:
            chosen = other
    clause, units[chosen] = wide(units[chosen]), units[units[0]]
    units[0] -= 1
    return clause


@inline
def assign(s: WalkerState, literal: int) -> None:
    s.values[literal >> 1] = ~literal & 1
    for i in span(s.first, literal):
        s.place[s.occurs[i]] = SATISFIED
    for i in span(s.first, literal ^ 1):
        clause = wide(s.occurs[i])
        s.place[clause] -= 1
        if s.place[clause] == 1:
            push_unit(s, clause)


@jit
def decimate(s: WalkerState) -> int:
    """Fills `values`. Between runs `place` is free to count unset literals, `false` to list unit
    clauses, and `trail` to hold a random order of the variables."""
    s.false[0] = s.false[s.hard + 1] = 0
    for variable in range(s.clauses.n):
        other = below(s, variable + 1)
        s.values[variable], s.trail[variable] = UNSET, s.trail[other]
        s.trail[other] = variable
    for clause in range(s.clauses.m):
        s.place[clause] = s.clauses.starts[clause + 1] - s.clauses.starts[clause]
        if s.place[clause] == 1:
            push_unit(s, clause)
    position = 0
    while position < s.clauses.n:
        literal = wide(-1)
        if s.false[0] or s.false[s.hard + 1]:
            clause = pop_unit(s)
            for i in span(s.clauses.starts, clause):
                if s.place[clause] == 1 and s.values[s.clauses.literals[i] >> 1] == UNSET:
                    literal = wide(s.clauses.literals[i])
        else:
            if s.values[s.trail[position]] == UNSET:
                literal = 2 * s.trail[position] + below(s, 2)
            position += 1
        if literal >= 0:
            assign(s, literal)
    return 0
