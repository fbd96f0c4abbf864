"""The steps of walker.py.

A variable that occurs twice in a constraint makes its score inexact, but never the counts.
"""

from gpusat.backends.cpu.random import below, splitmix
from gpusat.native.jit import (
    bit_length,
    inline_generic,
    jit,
    keep_rolled,
    select,
    span,
    wide,
    wrapping_add,
    wrapping_mul,
)
from gpusat.problems.sat.hybrid.walker import (
    BUMPS,
    FALSE,
    FAR,
    FEWEST,
    FLIPS,
    RANDOM,
    WEIGHT,
    Style,
    Tables,
    Walk,
)
from gpusat.program.arrays import I32

LOWEST = -(1 << 62)


@inline_generic
def credit_row(t: Tables, row: int, totals: I32, weight: int) -> int:
    """Returns its work, as the others here do."""
    for i in span(t.rows.starts, row):
        keep_rolled()
        totals[t.rows.literals[i]] += weight
    return t.rows.starts[row + 1] - t.rows.starts[row]


@inline_generic
def credit_term(t: Tables, w: Walk, term: int, gain: int) -> None:
    """Credit the variables whose flip would toggle the term."""
    if w.missing[term] == 1:
        w.gains[w.missing_sum[term]] += gain
    elif w.missing[term] == 0:
        for i in span(t.terms.starts, term):
            keep_rolled()
            w.gains[t.terms.literals[i] >> 1] += gain


@inline_generic
def credit_xor(t: Tables, w: Walk, xor: int, gain: int) -> int:
    for term in span(t.xor_starts, xor):
        keep_rolled()
        credit_term(t, w, term, gain)
    return t.xor_starts[xor + 1] - t.xor_starts[xor]


@inline_generic
def add_weight(t: Tables, w: Walk, constraint: int, weight: int) -> int:
    w.weights[constraint] += weight
    slack = w.slack[constraint]
    if constraint >= t.rows.m:
        return credit_xor(t, w, constraint - t.rows.m, weight if slack else -weight)
    if slack < 0:
        credit_row(t, constraint, w.short, weight)
    return credit_row(t, constraint, w.tight, weight) if slack <= 0 else 1


@inline_generic
def set_truth(w: Walk, constraint: int, is_true: bool) -> None:
    count = w.numbers[FALSE]
    if is_true:
        last, place = w.falses[count - 1], w.places[constraint]
        w.falses[place], w.places[last], w.numbers[FALSE] = last, place, count - 1
    else:
        w.falses[count], w.places[constraint], w.numbers[FALSE] = constraint, count, count + 1


@inline_generic
def count_in(t: Tables, w: Walk, literal: int, step: int) -> int:
    """The literal has become true if `step` is 1, and false if it is -1."""
    work = t.row_first[literal + 1] - t.row_first[literal]
    for i in span(t.row_first, literal):
        keep_rolled()
        row = wide(t.row_occurs[i])
        lower = w.slack[row] + min(step, 0)
        w.slack[row] += step
        if -1 <= lower <= 0:
            work += credit_row(t, row, w.short if lower else w.tight, -step * w.weights[row])
            if lower:
                set_truth(w, row, step > 0)
    for i in span(t.term_first, literal):
        keep_rolled()
        term = wide(t.term_occurs[i])
        lower, owner, gain = w.missing[term] - max(step, 0), 0, 0
        if lower < 2:
            owner = wide(t.owners[term])
            gain = select(w.slack[owner] < 0, w.weights[owner], -w.weights[owner])
            credit_term(t, w, term, -gain)
        w.missing[term] -= step
        w.missing_sum[term] ^= literal >> 1
        if lower < 2:
            credit_term(t, w, term, gain)
        if lower == 0:
            work += credit_xor(t, w, owner - t.rows.m, -2 * gain)
            w.slack[owner] ^= -1
            set_truth(w, owner, w.slack[owner] == 0)
    return work + t.term_first[literal + 1] - t.term_first[literal]


@inline_generic
def begin(t: Tables, w: Walk, random: int) -> None:
    for variable in range(t.rows.n):
        keep_rolled()
        bits, random = splitmix(random)
        w.values[variable] = t.start[variable] if t.start[variable] < 2 else bits & 1
        w.gains[variable] = w.tight[2 * variable] = w.tight[2 * variable + 1] = 0
        w.short[2 * variable] = w.short[2 * variable + 1] = 0
    w.numbers[FLIPS] = w.numbers[FALSE] = w.numbers[BUMPS] = 0
    for constraint in range(t.rows.m + t.xors):
        if constraint < t.rows.m:
            slack = -wide(t.bounds[constraint])
            for i in span(t.rows.starts, constraint):
                keep_rolled()
                slack += w.values[t.rows.literals[i] >> 1] != t.rows.literals[i] & 1
        else:
            slack = wide(t.inverted[constraint - t.rows.m]) - 1
            for term in span(t.xor_starts, constraint - t.rows.m):
                w.missing[term] = w.missing_sum[term] = 0
                for i in span(t.terms.starts, term):
                    keep_rolled()
                    if w.values[t.terms.literals[i] >> 1] == t.terms.literals[i] & 1:
                        w.missing[term] += 1
                        w.missing_sum[term] ^= t.terms.literals[i] >> 1
                slack ^= -wide(w.missing[term] == 0)
        w.slack[constraint], w.weights[constraint] = slack, 0
        add_weight(t, w, constraint, WEIGHT)
        if slack < 0:
            set_truth(w, constraint, False)
    w.numbers[RANDOM], w.numbers[FEWEST] = random, w.numbers[FALSE]


@inline_generic
def pick(t: Tables, w: Walk, constraint: int, noise: int, bits: int) -> tuple[int, int, int]:
    """The variable whose score is highest with exponential noise; the best score; and the work."""
    xor, chosen, highest, best, work = constraint - t.rows.m, 0, LOWEST, LOWEST, 0
    lists = t.rows if xor < 0 else t.terms
    for item in range(constraint, constraint + 1) if xor < 0 else span(t.xor_starts, xor):
        missing = 1 if xor < 0 else wide(w.missing[item])
        far = 16 * FAR * max(missing - 1, 0)
        for i in span(lists.starts, item):
            keep_rolled()
            variable, work = wide(lists.literals[i]) >> 1, work + 2
            false = 2 * variable + wide(w.values[variable])
            score = wide(w.gains[variable]) + w.short[false] - w.tight[false ^ 1]
            bits = wrapping_add(wrapping_mul(bits, 0x5851F42D4C957F2D), 1)
            # -log2(u) in sixteenths, piecewise linear.
            drawn = 28 - bit_length(bits >> 36 & 0xFFFFFFF) << 4 | bits >> 32 & 15
            helps = (missing == 0) | (lists.literals[i] == false)
            key = select(helps, 16 * score + noise * (drawn - far), LOWEST)
            chosen, highest = select(key > highest, variable, chosen), max(key, highest)
            best = max(best, select(helps & (far == 0), score, LOWEST))
    return chosen, best, work


@jit
def advance(t: Tables, w: Walk, style: Style, seed: int, trial: int, end: int, ticks: int) -> int:
    """Walks on, or begins if FLIPS is negative. Returns the number of flips that it made."""
    if w.numbers[FLIPS] < 0:
        begin(t, w, splitmix(splitmix(seed)[0] ^ trial)[0])
    flips = before = w.numbers[FLIPS]
    while w.numbers[FALSE] and flips < end and ticks > 0:
        bits, w.numbers[RANDOM] = splitmix(w.numbers[RANDOM])
        constraint = wide(w.falses[below(bits, w.numbers[FALSE])])
        variable, best, work = pick(t, w, constraint, style.noise, bits)
        if best <= 0:
            place = w.numbers[BUMPS] % style.memory
            if w.numbers[BUMPS] >= style.memory:
                work += add_weight(t, w, wide(w.bumped[place]), -style.bump)
            work += add_weight(t, w, constraint, style.bump)
            w.bumped[place] = constraint
            w.numbers[BUMPS] += 1
        literal = 2 * variable + wide(w.values[variable])
        w.values[variable] ^= 1
        for side in range(2):
            keep_rolled()
            work += count_in(t, w, literal ^ side, 1 - 2 * side)
        w.numbers[FEWEST] = min(w.numbers[FEWEST], w.numbers[FALSE])
        flips, ticks = flips + 1, ticks - work - 20
    w.numbers[FLIPS] = flips
    return flips - before
