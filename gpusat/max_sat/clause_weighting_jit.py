"""The Max-SAT local search, with every variable's gain kept up to date."""

from gpusat.arrays import I32, I64
from gpusat.formula.weighted import HARD
from gpusat.max_sat import clause_weighting as k
from gpusat.max_sat.clause_weighting import Bag, Climb
from gpusat.native.jit import bit_length, inline, jit, shift_right, wide

SAMPLE = 24  # candidates compared for a flip
LEAST_RISE = 10  # or a very light clause would hold the search still for a long time
# Minima between falls. Long memories suit nearly satisfiable formulas and short ones the rest, so
# ever longer spells of each take turns.
PATIENT, FORGETFUL = 10, 3
NOISE = 50  # one minimum in this many ends with a flip from a random false clause


@inline
def below(registers: I64, bound: int) -> int:
    """Marsaglia's xorshift. The 1 keeps a state of 0 from sticking."""
    x = registers[k.RANDOM] | (registers[k.RANDOM] == 0)
    x ^= x << 13
    x ^= shift_right(x, 7)
    x = registers[k.RANDOM] = x ^ x << 17
    return shift_right(x * 0x2545F4914F6CDD1D, 33) * bound >> 31


@jit
def keep(bag: Bag, item: int, member: bool) -> None:
    if member and not bag.place[item]:
        size = bag.items[0] = bag.items[0] + 1
        bag.items[size], bag.place[item] = item, size
    elif not member and bag.place[item]:
        last = bag.items[bag.items[0]]
        bag.items[bag.place[item]], bag.place[last] = last, bag.place[item]
        bag.place[item] = 0
        bag.items[0] -= 1


@inline
def add_gain(c: Climb, variable: int, amount: int) -> None:
    c.gain[variable] += amount
    keep(c.improving, variable, c.gain[variable] > 0)


@jit
def add_penalty(c: Climb, clause: int, amount: int) -> int:
    """Count `amount` of the clause's penalty in the gains. Returns the effort."""
    if c.true_literals[clause] == 1:
        add_gain(c, wide(c.sole[clause]), -amount)
    elif c.true_literals[clause] == 0:
        for i in range(c.clauses.starts[clause], c.clauses.starts[clause + 1]):
            add_gain(c, c.clauses.literals[i] >> 1, amount)
        return 8 * (c.clauses.starts[clause + 1] - c.clauses.starts[clause])
    return 8


@jit
def account(c: Climb, clause: int, sign: int) -> int:
    """Add the clause to the gains and the cost, or with a sign of -1 take it out."""
    if c.true_literals[clause] == 0:
        keep(c.false, clause, sign > 0)
        if c.weight[clause] == HARD:
            c.registers[k.FALSE_HARD] += sign
        else:
            c.registers[k.COST] += sign * c.weight[clause]
    return add_penalty(c, clause, sign * c.penalty[clause])


@jit
def flip(c: Climb, variable: int) -> int:
    now_true, effort = 2 * variable + c.values[variable], 30
    c.values[variable] ^= 1
    c.registers[k.FLIPS] += 1
    c.flipped_at[variable] = c.registers[k.FLIPS]
    keep(c.changed, variable, c.values[variable] != c.best[variable])
    for side in range(2):
        for i in range(c.first[now_true ^ side], c.first[(now_true ^ side) + 1]):
            clause = wide(c.occurs[i])
            effort += 4
            if c.true_literals[clause] <= 1:
                effort += account(c, clause, wide(-1))
            c.true_literals[clause] += 1 - 2 * side
            c.sole[clause] ^= variable
            if c.true_literals[clause] <= 1:
                effort += account(c, clause, wide(1))
    return effort


@inline
def sampled(c: Climb, bag: Bag, i: int) -> int:
    """The i-th of a sample: all of a small bag, or random members of a large one."""
    return wide(
        bag.items[1 + (i if bag.items[0] <= SAMPLE else below(c.registers, wide(bag.items[0])))]
    )


@inline
def choose(c: Climb) -> int:
    best = wide(c.improving.items[1])
    for i in range(min(c.improving.items[0], SAMPLE)):
        other = sampled(c, c.improving, i)
        lead = c.gain[other] - c.gain[best]
        if lead > 0 or (lead == 0 and c.flipped_at[other] < c.flipped_at[best]):
            best = other
    return best


@inline
def reweigh(c: Climb) -> int:
    effort = 20
    for i in range(c.false.items[0]):
        clause = wide(c.false.items[1 + i])
        # Soft clauses wait while a hard one is false, or they could outgrow it for ever.
        if c.weight[clause] == HARD or c.registers[k.FALSE_HARD] == 0:
            rise = max(c.step[clause], LEAST_RISE)
            c.penalty[clause] += rise
            keep(c.raised, clause, c.penalty[clause] > 0)
            effort += add_penalty(c, clause, rise)
    c.registers[k.MINIMA] += 1
    patient = c.registers[k.FALSE_HARD] or bit_length(c.registers[k.FLIPS] >> 12) & 1 == 0
    if c.registers[k.MINIMA] >= (PATIENT if patient else FORGETFUL):
        c.registers[k.MINIMA] = 0
        for i in range(c.raised.items[0], 0, -1):
            clause = wide(c.raised.items[i])
            # The eighth keeps penalties from growing without end when they cannot all be met.
            fall = max(c.step[clause], LEAST_RISE, c.penalty[clause] >> 3)
            fall = min(fall, c.penalty[clause] - c.step[clause])
            c.penalty[clause] -= fall
            keep(c.raised, clause, c.penalty[clause] > c.step[clause])
            effort += add_penalty(c, clause, -fall)
    return effort + c.false.items[0]


@jit
def climb(c: Climb, moves: I32, effort: int) -> int:
    """Make the `moves[0]` flips listed after it, and then search. 1 if no clause is false."""
    registers, clauses = c.registers, c.clauses
    for clause in range(registers[k.COUNTED], clauses.m):
        if effort <= 0:
            return 0
        for i in range(clauses.starts[clause], clauses.starts[clause + 1]):
            if clauses.literals[i] & 1:
                c.true_literals[clause] += 1
                c.sole[clause] ^= clauses.literals[i] >> 1
        effort -= account(c, clause, wide(1))
        registers[k.COUNTED] += 1
    while True:
        if registers[k.FALSE_HARD] == 0 and registers[k.COST] < registers[k.BEST]:
            registers[k.BEST] = registers[k.COST]
            for i in range(1, c.changed.items[0] + 1):
                c.best[c.changed.items[i]] ^= 1
                c.changed.place[c.changed.items[i]] = 0
            c.changed.items[0] = 0
        if effort <= 0 or registers[k.BEST] == 0:
            return registers[k.BEST] == 0
        if moves[0]:
            variable = wide(moves[moves[0]])
            moves[0] -= 1
        elif c.improving.items[0]:
            variable = choose(c)
        else:
            effort -= reweigh(c)
            if below(registers, wide(NOISE)):
                continue
            clause = wide(c.false.items[1 + below(registers, wide(c.false.items[0]))])
            start, end = clauses.starts[clause], clauses.starts[clause + 1]
            variable = clauses.literals[start + below(registers, end - start)] >> 1
        effort -= flip(c, variable)
