"""Weight transfer: the twin of ddfw.cu. Branches on data become selects where that is possible."""

from typing import NamedTuple

from gpusat.backends.cpu.random import below, scalar_stream, splitmix
from gpusat.native.jit import as_int32, as_int64, at, inline, jit, keep_rolled, select, span, wide
from gpusat.program.arrays import I32, I64, U32
from gpusat.program.layout import (
    AGE_OFFSET,
    BASE_SHARE,
    CANDIDATES,
    DONOR_LITERALS,
    DONOR_SHARE,
    DONOR_TRIES,
    DONOR_WINDOW,
    FOR_DDFW,
    MOST_AGE,
    MOST_MINIMA,
    PAUSED,
    RANDOM_DONOR_ODDS,
    SOLVED,
    UNSATISFIED,
    WALKER_FIELDS,
)
from gpusat.program.stages import BUDGET, ORIGIN, RESUME, ROUNDS, SEED, N

LOW = 0xFFFFFFFF


class DdfwState(NamedTuple):
    """What the CUDA twin's lambdas capture."""

    starts: I32
    literals: I32
    first: I32
    occurs: I32
    count_bits: int
    count_mask: int
    sums_fit: int
    values: U32
    flipped_at: U32
    listed: U32
    scores: I32
    improving: U32
    counters: U32
    places: U32
    falses: U32
    weights: I32
    changed: U32  # scratch: the clauses in which a flip changes some score


@inline
def is_true(w: DdfwState, literal: int) -> bool:
    return w.values[literal >> 1] != literal & 1


@inline
def term(w: DdfwState, variable: int) -> int:
    return (variable << w.count_bits) + 1


@inline
def raise_score(w: DdfwState, variable: int, weight: int, height: int) -> int:
    """Returns the stack's new height. The entry is always written, and kept only if it belongs."""
    score, listed = w.scores[variable] + weight, wide(w.listed[variable])
    pushed = wide(score > 0) & ~listed
    w.scores[variable], w.listed[variable], w.improving[height] = score, listed | pushed, variable
    return height + pushed


@inline
def raise_all(w: DdfwState, clause: int, weight: int, height: int) -> int:
    for i in span(w.starts, clause):
        keep_rolled()
        height = raise_score(w, wide(w.literals[i]) >> 1, weight, height)
    return height


@inline
def critical(w: DdfwState, clause: int, counter: int) -> int:
    if w.sums_fit:
        return counter >> w.count_bits
    i = wide(w.starts[clause])
    while not is_true(w, w.literals[i]):
        i += 1
    return wide(w.literals[i]) >> 1


@inline
def falsify(
    w: DdfwState, clause: int, weight: int, unsatisfied: int, height: int
) -> tuple[int, int]:
    w.weights[clause], w.places[clause], w.falses[unsatisfied] = -weight, unsatisfied, clause
    return unsatisfied + 1, raise_all(w, clause, weight, height)


@inline
def pick(w: DdfwState, n: int, flips: int, height: int) -> tuple[int, int]:
    best, best_merit, kept = n, 0, max(height - CANDIDATES, 0)
    for i in range(kept, height):
        keep_rolled()
        variable = wide(w.improving[i])
        score = wide(w.scores[variable])
        w.listed[variable], w.improving[kept] = score > 0, variable
        kept += score > 0
        age = (flips - wide(w.flipped_at[variable])) & LOW
        merit = score * (select(age < MOST_AGE, age, MOST_AGE) + AGE_OFFSET)
        best = select(merit > best_merit, variable, best)
        best_merit = select(merit > best_merit, merit, best_merit)
    return best, kept


@inline
def heavier(w: DdfwState, best: int, clause: int) -> int:
    rank = wide(w.weights[clause]) << 32 | clause
    return select(rank > best, rank, best)


@inline
def find_donor(w: DdfwState, clause: int, m: int, base: int, random: int) -> tuple[int, int]:
    bits, random = splitmix(random)
    best = 0
    if bits % RANDOM_DONOR_ODDS:
        width = w.starts[clause + 1] - w.starts[clause]
        taken = min(width, DONOR_LITERALS)
        begin = w.starts[clause] + below(bits << 32, width - taken + 1)
        for i in range(begin, begin + taken):
            keep_rolled()
            start = wide(w.first[w.literals[i]])
            count = w.first[w.literals[i] + 1] - start
            if count >= DONOR_WINDOW:  # a constant length, which LLVM unrolls
                window = at(w.occurs, start + below(bits, count - DONOR_WINDOW + 1))
                for j in range(DONOR_WINDOW):
                    best = heavier(w, best, wide(window[j]))
            else:
                for j in range(start, start + count):
                    keep_rolled()
                    best = heavier(w, best, wide(w.occurs[j]))
    tries = DONOR_TRIES
    while tries and best >> 32 < base:
        bits, random = splitmix(random)
        best, tries = heavier(w, best, below(bits, m)), tries - 1
    return best, random


@inline
def count_in(w: DdfwState, literal: int, step: int, most: int) -> int:
    """Adds `step` to the literal's counters, and lists the clauses left with `most` true or fewer.

    Most clauses need no more work. Setting the others aside keeps this loop free of branches.
    """
    changes = 0
    for j in span(w.first, literal):
        keep_rolled()
        clause = wide(w.occurs[j])
        counter = w.counters[clause] + step
        w.counters[clause], w.changed[changes] = counter, clause
        changes += counter & w.count_mask <= most
    return changes


@inline
def flip(w: DdfwState, variable: int, unsatisfied: int, height: int) -> tuple[int, int]:
    literal, step = 2 * variable + wide(w.values[variable]), term(w, variable)
    score = wide(w.scores[variable])
    for j in range(count_in(w, literal, step, 2)):
        keep_rolled()
        clause = wide(w.changed[j])
        counter, weight = (wide(w.counters[clause]) - step) & LOW, wide(w.weights[clause])
        if counter:
            height = raise_score(w, critical(w, clause, counter), weight, height)
            continue
        w.weights[clause] = -weight
        for i in span(w.starts, clause):
            keep_rolled()
            w.scores[w.literals[i] >> 1] += weight
        unsatisfied -= 1
        last, place = w.falses[unsatisfied], w.places[clause]
        w.places[last], w.falses[place] = place, last
    w.values[variable] = ~literal & 1
    for j in range(count_in(w, literal ^ 1, -step, 1)):
        keep_rolled()
        clause = wide(w.changed[j])
        counter, weight = wide(w.counters[clause]), wide(w.weights[clause])
        if counter:
            w.scores[critical(w, clause, counter)] -= weight
        else:
            unsatisfied, height = falsify(w, clause, weight, unsatisfied, height)
    w.scores[variable] = 0
    return unsatisfied, raise_score(w, variable, -score, height)


@jit
def ddfw(
    launch: I64, rows: U32, totals: I64, starts: I32, literals: I32, m: int, first: I32,
    occurs: I32, base: int, count_bits: int, sums_fit: int, values_row: int, clauses_row: int,
) -> int:  # fmt: skip
    n, budget = launch[N], launch[BUDGET]
    values, counters = at(rows, values_row), at(rows, clauses_row)
    w = DdfwState(
        starts, literals, first, occurs, count_bits, (1 << count_bits) - 1, sums_fit,
        values, at(values, n), at(values, 2 * n), as_int32(at(values, 3 * n)), at(values, 4 * n),
        counters, at(counters, m), at(counters, 2 * m), as_int32(at(counters, 3 * m)),
        at(counters, 4 * m),
    )  # fmt: skip
    saved = as_int64(at(rows, WALKER_FIELDS))
    random = scalar_stream(launch[SEED], launch[ORIGIN], FOR_DDFW, 0)
    flips = ready = height = pending = unsatisfied = minima = 0
    rounds = launch[ROUNDS]
    if launch[RESUME]:
        flips, random, ready, height = saved[0], saved[1], saved[2], saved[3]
        pending, unsatisfied, minima = saved[4], saved[UNSATISFIED], saved[6]

    while rounds and ready < n + m:
        if ready < n:
            bits, random = splitmix(random)
            values[ready] = bits < 0
            w.flipped_at[ready] = w.listed[ready] = w.scores[ready] = 0
        else:
            clause, counter = ready - n, 0
            for i in span(starts, clause):
                keep_rolled()
                counter += select(is_true(w, literals[i]), term(w, wide(literals[i]) >> 1), 0)
            counters[clause], w.weights[clause] = counter, base
            if not counter:
                unsatisfied, height = falsify(w, clause, base, unsatisfied, height)
            if counter & w.count_mask == 1:
                w.scores[critical(w, clause, counter)] -= base
        ready += 1
        rounds -= ready & 7 == 0

    while rounds and unsatisfied and flips < budget:
        rounds -= 1
        if pending:
            pending -= 1
            clause = wide(w.falses[pending])
            best, random = find_donor(w, clause, m, base, random)
            donor, weight = best & LOW, best >> 32
            share = (weight * DONOR_SHARE + min(weight, base) * BASE_SHARE) // 20
            if not share:
                continue
            w.weights[donor] -= share
            w.weights[clause] -= share
            if counters[donor] & w.count_mask == 1:
                height = raise_score(w, critical(w, donor, wide(counters[donor])), share, height)
            height = raise_all(w, clause, share, height)
            continue
        variable, height = pick(w, n, flips, height)
        if variable == n:
            if height:
                continue
            minima += 1
            if minima < MOST_MINIMA:
                pending = unsatisfied
                continue
            bits, random = splitmix(random)
            clause = wide(w.falses[below(bits, unsatisfied)])
            bits, random = splitmix(random)
            place = starts[clause] + below(bits, starts[clause + 1] - starts[clause])
            variable = wide(literals[place]) >> 1
        unsatisfied, height = flip(w, variable, unsatisfied, height)
        flips, minima = flips + 1, 0
        w.flipped_at[variable] = flips

    saved[0], saved[1], saved[2], saved[3] = flips, random, ready, height
    saved[4], saved[UNSATISFIED], saved[6] = pending, unsatisfied, minima
    started = ready == n + m
    rows[SOLVED] = started and not unsatisfied
    if not started or (unsatisfied and flips < budget):
        totals[PAUSED] = 1
    return launch[ROUNDS] - rounds
