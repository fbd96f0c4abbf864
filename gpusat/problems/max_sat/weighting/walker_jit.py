"""The loop of `weighting`, with every variable's score kept up to date."""

from gpusat.formula.weighted import HARD
from gpusat.native.jit import (
    at,
    inline,
    jit,
    keep_rolled,
    select,
    shift_right,
    span,
    wide,
    wrapping_add,
    wrapping_mul,
)
from gpusat.problems.max_sat.weighting import walker as k
from gpusat.problems.max_sat.weighting.schemes import CERTAIN, UNIT, Scheme
from gpusat.problems.max_sat.weighting.walker import WalkerState
from gpusat.program.arrays import I32

COUNT = 0xFFFFFFFF  # the part of a clause's tally that counts its true literals


@inline
def below(s: WalkerState, bound: int) -> int:
    """A random number below the bound, from Knuth's linear congruential generator (MMIX)."""
    state = wrapping_mul(s.registers[k.RANDOM], 6364136223846793005)
    state = s.registers[k.RANDOM] = wrapping_add(state, 1442695040888963407)
    return shift_right(state, 33) * bound >> 31


@inline
def happens(s: WalkerState, chance: int) -> bool:
    return chance > 0 and below(s, CERTAIN) < chance


@inline
def raise_score(s: WalkerState, variable: int, amount: int, listed: int) -> int:
    """Add to a score, and list the variable if it now improves. Returns the list's length."""
    score = s.score[variable] + amount
    s.score[variable], s.improving[listed] = score, variable
    new = wide(score > 0) & ~wide(s.is_listed[variable])
    s.is_listed[variable] |= new
    return listed + new


@inline
def false_list(s: WalkerState, hard: bool) -> I32:
    """The list of the false hard clauses or the false soft ones, which begins with its length."""
    return at(s.false, select(hard, 0, s.hard + 1))


@inline
def became_false(s: WalkerState, clause: int) -> None:
    false = false_list(s, clause < s.hard)
    size = false[0] + 1
    false[0], false[size], s.place[clause] = size, clause, size
    if clause >= s.hard:
        s.registers[k.COST] += s.weight[clause]


@inline
def became_true(s: WalkerState, clause: int) -> None:
    false = false_list(s, clause < s.hard)
    last, place = false[false[0]], s.place[clause]
    false[place], s.place[last] = last, place
    false[0] -= 1
    if clause >= s.hard:
        s.registers[k.COST] -= s.weight[clause]


@inline
def add_penalty(s: WalkerState, clause: int, amount: int) -> None:
    s.by_clause[2 * clause + 1] += amount
    tally, listed = s.by_clause[2 * clause], s.registers[k.LISTED]
    if tally & COUNT == 1:
        listed = raise_score(s, shift_right(tally, 32), -amount, listed)
    elif tally & COUNT == 0:
        for i in span(s.clauses.starts, clause):
            keep_rolled()
            listed = raise_score(s, wide(s.clauses.literals[i] >> 1), amount, listed)
        s.registers[k.TICKS] += 2 * (s.clauses.starts[clause + 1] - s.clauses.starts[clause])
    s.registers[k.LISTED] = listed
    s.registers[k.TICKS] += 4


@inline
def flip(s: WalkerState, variable: int) -> None:
    registers, literals, starts = s.registers, s.clauses.literals, s.clauses.starts
    now_true, term = 2 * variable + wide(s.values[variable]), variable << 32 | 1
    score, listed, ticks = s.score[variable], registers[k.LISTED], 30
    s.values[variable] ^= 1
    for i in span(s.first, now_true):
        clause = wide(s.occurs[i])
        tally, penalty = s.by_clause[2 * clause], s.by_clause[2 * clause + 1]
        s.by_clause[2 * clause] = wrapping_add(tally, term)
        if tally & COUNT == 0:
            for j in span(starts, clause):
                keep_rolled()
                s.score[literals[j] >> 1] -= penalty
            became_true(s, clause)
            ticks += 10 + starts[clause + 1] - starts[clause]
        else:
            # With more true literals there is no critical one, and a spare score takes the change.
            critical = select(tally & COUNT == 1, shift_right(tally, 32), s.clauses.n)
            listed = raise_score(s, critical, select(tally & COUNT == 1, penalty, 0), listed)
    for i in span(s.first, now_true ^ 1):
        clause = wide(s.occurs[i])
        tally, penalty = wrapping_add(s.by_clause[2 * clause], -term), s.by_clause[2 * clause + 1]
        s.by_clause[2 * clause] = tally
        if tally & COUNT == 0:
            for j in span(starts, clause):
                keep_rolled()
                listed = raise_score(s, wide(literals[j] >> 1), penalty, listed)
            became_false(s, clause)
            ticks += 10 + 2 * (starts[clause + 1] - starts[clause])
        else:
            critical = select(tally & COUNT == 1, shift_right(tally, 32), s.clauses.n)
            s.score[critical] -= select(tally & COUNT == 1, penalty, 0)
    s.score[variable] = 0
    registers[k.LISTED] = raise_score(s, variable, -score, listed)
    registers[k.TICKS] += ticks + 4 * (s.first[2 * variable + 2] - s.first[2 * variable])
    registers[k.FLIPS] += 1
    s.flipped_at[variable] = registers[k.FLIPS]
    s.trail[min(registers[k.TRAIL], s.clauses.n)] = variable
    registers[k.TRAIL] += 1


@inline
def better(s: WalkerState, a: int, b: int) -> int:
    """Of two variables, the one with the higher score or, on a tie, the less recent flip."""
    older = wide(s.flipped_at[b] < s.flipped_at[a])
    return select(s.score[b] + older > s.score[a], b, a)


@inline
def pick_improving(s: WalkerState, scheme: Scheme) -> int:
    """The best of a sample (Cai, 2015), or -1. Variables leave the list only when met here."""
    listed, best, sampled = s.registers[k.LISTED], wide(-1), 0
    while listed > 2 * scheme.sample and sampled < scheme.sample:
        i = below(s, listed)
        variable = wide(s.improving[i])
        if s.score[variable] > 0:
            best, sampled = variable if best < 0 else better(s, best, variable), sampled + 1
        else:
            listed -= 1
            s.improving[i], s.is_listed[variable] = s.improving[listed], 0
    s.registers[k.TICKS] += 6 * sampled
    if sampled < scheme.sample:
        kept = 0
        for i in range(listed):
            keep_rolled()
            variable = wide(s.improving[i])
            improves = wide(s.score[variable] > 0)
            s.improving[kept], s.is_listed[variable] = variable, improves
            kept += improves
        s.registers[k.TICKS] += 3 * listed
        listed, best = kept, wide(s.improving[0]) if kept else -1
        for i in range(1, listed):
            keep_rolled()
            best = better(s, best, wide(s.improving[i]))
    s.registers[k.LISTED] = listed
    if listed > 1 and happens(s, scheme.random_descent):
        other = wide(s.improving[below(s, listed)])
        return other if s.score[other] > 0 else best
    return best


@inline
def pick_from_false_clause(s: WalkerState, scheme: Scheme) -> int:
    false = false_list(s, s.false[0] > 0)
    clause = wide(false[1 + below(s, false[0])])
    start, end = wide(s.clauses.starts[clause]), wide(s.clauses.starts[clause + 1])
    if happens(s, scheme.random_walk):
        return wide(s.clauses.literals[start + below(s, end - start)] >> 1)
    best = wide(s.clauses.literals[start] >> 1)
    for i in range(start + 1, end):
        keep_rolled()
        best = better(s, best, wide(s.clauses.literals[i] >> 1))
    return best


@jit
def smooth(s: WalkerState, first: int, end: int, step: int) -> None:
    """Lower the penalties of those of the clauses that are true."""
    for clause in range(first, end):
        if s.by_clause[2 * clause] & COUNT and s.by_clause[2 * clause + 1] > step:
            add_penalty(s, clause, -step)
    s.registers[k.TICKS] += end - first


@jit
def raise_all_soft(s: WalkerState, growth: int) -> None:
    """Raise every soft clause's penalty: SPB's constraint, that the cost be below the best."""
    for clause in range(s.hard, s.clauses.m):
        rise = s.relative[clause] + (s.by_clause[2 * clause + 1] >> 10) * growth // (CERTAIN >> 10)
        add_penalty(s, clause, rise)
        s.registers[k.RAISED] += rise


@inline
def update_penalties(s: WalkerState, scheme: Scheme) -> None:
    registers, soft = s.registers, false_list(s, False)
    if registers[k.RUN_BEST] != HARD and happens(s, scheme.hard_smoothing):
        smooth(s, wide(0), s.hard, scheme.hard_step)
    else:
        for i in range(s.false[0]):
            add_penalty(s, wide(s.false[1 + i]), scheme.hard_step)
        registers[k.RAISED] += s.false[0] * scheme.hard_step
    if registers[k.COST] < registers[k.RUN_BEST]:
        return
    if scheme.growth:
        raise_all_soft(s, scheme.growth)
    elif happens(s, scheme.soft_smoothing):
        smooth(s, s.hard, s.clauses.m, scheme.soft_step)
    elif s.false[0] == 0:
        for i in range(soft[0]):
            clause = wide(soft[1 + i])
            if (
                s.by_clause[2 * clause + 1]
                < scheme.soft_start * s.relative[clause] + scheme.soft_cap
            ):
                add_penalty(s, clause, scheme.soft_step)
        registers[k.TICKS] += 2 * soft[0]


@jit
def keep_as_best(s: WalkerState) -> None:
    """Record the assignment as the best, by replaying the flips since the last one was."""
    if s.registers[k.TRAIL] <= s.clauses.n:
        for i in range(s.registers[k.TRAIL]):
            s.best[s.trail[i]] ^= 1
    else:
        for variable in range(s.clauses.n):
            s.best[variable] = s.values[variable]
    s.registers[k.BEST], s.registers[k.TRAIL] = s.registers[k.COST], 0


@jit
def begin_run(s: WalkerState, scheme: Scheme) -> int:
    """Set up the penalties and scores of the assignment in `values`."""
    registers = s.registers
    registers[k.COST] = registers[k.LISTED] = registers[k.RAISED] = 0
    registers[k.RUN_BEST], registers[k.TRAIL] = HARD, s.clauses.n + 1
    s.false[0] = s.false[s.hard + 1] = 0
    for variable in range(s.clauses.n):
        s.score[variable] = s.is_listed[variable] = 0
    for clause in range(s.clauses.m):
        tally = wide(0)
        for i in span(s.clauses.starts, clause):
            variable = wide(s.clauses.literals[i] >> 1)
            if s.values[variable] != s.clauses.literals[i] & 1:
                tally = wrapping_add(tally, variable << 32 | 1)
        s.by_clause[2 * clause], s.by_clause[2 * clause + 1] = tally, 0
        if tally & COUNT == 0:
            became_false(s, clause)
        soft_penalty = scheme.soft_start * s.relative[clause]
        add_penalty(s, clause, UNIT if clause < s.hard else soft_penalty)
    registers[k.TICKS] += 20 * s.clauses.starts[s.clauses.m]
    registers[k.IMPROVED_AT] = registers[k.TICKS]
    return 0


@jit
def walk(s: WalkerState, scheme: Scheme, until: int, patience: int) -> int:
    """Flip until TICKS reaches `until`. 1 if the run is over before that."""
    registers = s.registers
    while True:
        if s.false[0] == 0 and registers[k.COST] < registers[k.RUN_BEST]:
            registers[k.RUN_BEST], registers[k.IMPROVED_AT] = registers[k.COST], registers[k.TICKS]
            if registers[k.COST] < registers[k.BEST]:
                keep_as_best(s)
        if registers[k.BEST] == 0 or registers[k.TICKS] >= until:
            return 0
        variable = pick_improving(s, scheme)
        if variable < 0:
            stalled = registers[k.TICKS] - registers[k.IMPROVED_AT] > patience
            if stalled or registers[k.RAISED] > k.MOST_RAISED:
                return 1
            update_penalties(s, scheme)
            variable = pick_from_false_clause(s, scheme)
        flip(s, variable)
