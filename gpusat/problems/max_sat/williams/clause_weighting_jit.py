"""The clause-weighting loop, with every variable's score kept up to date."""

from gpusat.formula.weighted import HARD
from gpusat.native.jit import bit_length, inline, jit, shift_right, wide, wrapping_mul
from gpusat.problems.max_sat.williams import clause_weighting as k
from gpusat.problems.max_sat.williams.clause_weighting import IndexedSet, WeightingState
from gpusat.program.arrays import I32, I64

SAMPLE = 24  # candidates compared for a flip: best from multiple selections (Cai, 2015)
LEAST_RISE = 10  # or escaping a minimum by raising a very light clause would take too long
# Local minima between smoothings. Slow smoothing suits nearly satisfiable formulas and fast the
# rest, so they alternate each time the flip count doubles. It is slow while a hard clause is false.
SLOW_SMOOTHING, FAST_SMOOTHING = 10, 3
NOISE = 50  # one minimum in this many ends with a flip from a random false clause


@inline
def random_below(registers: I64, bound: int) -> int:
    """A random number below the bound, by xorshift (Marsaglia, 2003). A state of 0 becomes 1."""
    x = registers[k.RANDOM] | (registers[k.RANDOM] == 0)
    x ^= x << 13
    x ^= shift_right(x, 7)
    x = registers[k.RANDOM] = x ^ x << 17
    return shift_right(wrapping_mul(x, 0x2545F4914F6CDD1D), 33) * bound >> 31


@jit
def set_membership(members: IndexedSet, item: int, member: bool) -> None:
    if member and not members.place[item]:
        size = members.items[0] = members.items[0] + 1
        members.items[size], members.place[item] = item, size
    elif not member and members.place[item]:
        last = members.items[members.items[0]]
        members.items[members.place[item]], members.place[last] = last, members.place[item]
        members.place[item] = 0
        members.items[0] -= 1


@inline
def add_score(s: WeightingState, variable: int, amount: int) -> None:
    s.score[variable] += amount
    set_membership(s.improving, variable, s.score[variable] > 0)


@jit
def add_penalty(s: WeightingState, clause: int, amount: int) -> int:
    """Count `amount` of the clause's penalty in the scores. Returns the ticks."""
    if s.true_literals[clause] == 1:
        add_score(s, wide(s.critical[clause]), -amount)
    elif s.true_literals[clause] == 0:
        for i in range(s.clauses.starts[clause], s.clauses.starts[clause + 1]):
            add_score(s, s.clauses.literals[i] >> 1, amount)
        return 8 * (s.clauses.starts[clause + 1] - s.clauses.starts[clause])
    return 8


@jit
def account(s: WeightingState, clause: int, sign: int) -> int:
    """Add the clause to the scores and the cost, or with a sign of -1 take it out."""
    if s.true_literals[clause] == 0:
        set_membership(s.false, clause, sign > 0)
        if s.weight[clause] == HARD:
            s.registers[k.FALSE_HARD] += sign
        else:
            s.registers[k.COST] += sign * s.weight[clause]
    return add_penalty(s, clause, sign * s.penalty[clause])


@jit
def flip(s: WeightingState, variable: int) -> int:
    now_true, ticks = 2 * variable + s.values[variable], 30
    s.values[variable] ^= 1
    s.registers[k.FLIPS] += 1
    s.flipped_at[variable] = s.registers[k.FLIPS]
    set_membership(s.changed, variable, s.values[variable] != s.best[variable])
    for side in range(2):
        for i in range(s.first[now_true ^ side], s.first[(now_true ^ side) + 1]):
            clause = wide(s.occurs[i])
            ticks += 4
            if s.true_literals[clause] <= 1:
                ticks += account(s, clause, wide(-1))
            s.true_literals[clause] += 1 - 2 * side
            s.critical[clause] ^= variable
            if s.true_literals[clause] <= 1:
                ticks += account(s, clause, wide(1))
    return ticks


@inline
def sampled(s: WeightingState, members: IndexedSet, i: int) -> int:
    """The i-th of a sample: all of a small set, or random members of a large one."""
    return wide(
        members.items[
            1
            + (
                i
                if members.items[0] <= SAMPLE
                else random_below(s.registers, wide(members.items[0]))
            )
        ]
    )


@inline
def choose(s: WeightingState) -> int:
    """The best score in a sample of the improving variables. Ties go to the least recent flip."""
    best = wide(s.improving.items[1])
    for i in range(min(s.improving.items[0], SAMPLE)):
        other = sampled(s, s.improving, i)
        lead = s.score[other] - s.score[best]
        if lead > 0 or (lead == 0 and s.flipped_at[other] < s.flipped_at[best]):
            best = other
    return best


@inline
def update_penalties(s: WeightingState) -> int:
    """Raise the false clauses' penalties, and smooth if that is due. Returns the ticks."""
    ticks = 20
    for i in range(s.false.items[0]):
        clause = wide(s.false.items[1 + i])
        # Soft clauses wait while a hard one is false, or they could outgrow it for ever.
        if s.weight[clause] == HARD or s.registers[k.FALSE_HARD] == 0:
            rise = max(s.step[clause], LEAST_RISE)
            s.penalty[clause] += rise
            set_membership(s.raised, clause, s.penalty[clause] > 0)
            ticks += add_penalty(s, clause, rise)
    s.registers[k.MINIMA] += 1
    slow = s.registers[k.FALSE_HARD] or bit_length(s.registers[k.FLIPS] >> 12) & 1 == 0
    if s.registers[k.MINIMA] >= (SLOW_SMOOTHING if slow else FAST_SMOOTHING):
        s.registers[k.MINIMA] = 0
        for i in range(s.raised.items[0], 0, -1):
            clause = wide(s.raised.items[i])
            # Taking at least an eighth bounds the penalties of clauses that cannot all hold.
            fall = max(s.step[clause], LEAST_RISE, s.penalty[clause] >> 3)
            fall = min(fall, s.penalty[clause] - s.step[clause])
            s.penalty[clause] -= fall
            set_membership(s.raised, clause, s.penalty[clause] > s.step[clause])
            ticks += add_penalty(s, clause, -fall)
    return ticks + s.false.items[0]


@jit
def search(s: WeightingState, moves: I32, ticks: int) -> int:
    """Make the `moves[0]` flips listed after it, and then search. 1 if no clause is false."""
    registers, clauses = s.registers, s.clauses
    for clause in range(registers[k.LOADED], clauses.m):
        if ticks <= 0:
            return 0
        for i in range(clauses.starts[clause], clauses.starts[clause + 1]):
            if clauses.literals[i] & 1:
                s.true_literals[clause] += 1
                s.critical[clause] ^= clauses.literals[i] >> 1
        ticks -= account(s, clause, wide(1))
        registers[k.LOADED] += 1
    while True:
        if registers[k.FALSE_HARD] == 0 and registers[k.COST] < registers[k.BEST]:
            registers[k.BEST] = registers[k.COST]
            for i in range(1, s.changed.items[0] + 1):
                s.best[s.changed.items[i]] ^= 1
                s.changed.place[s.changed.items[i]] = 0
            s.changed.items[0] = 0
        if ticks <= 0 or registers[k.BEST] == 0:
            return registers[k.BEST] == 0
        if moves[0]:
            variable = wide(moves[moves[0]])
            moves[0] -= 1
        elif s.improving.items[0]:
            variable = choose(s)
        else:
            ticks -= update_penalties(s)
            if random_below(registers, wide(NOISE)):
                continue
            clause = wide(s.false.items[1 + random_below(registers, wide(s.false.items[0]))])
            start, end = clauses.starts[clause], clauses.starts[clause + 1]
            variable = clauses.literals[start + random_below(registers, end - start)] >> 1
        ticks -= flip(s, variable)
