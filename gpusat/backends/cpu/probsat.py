"""probSAT: the twin of probsat.cu. Updates are branchless here, to avoid mispredictions."""

from gpusat.backends.cpu.random import below, scalar_stream, splitmix
from gpusat.native.jit import (
    as_int64,
    at,
    inline,
    jit,
    keep_rolled,
    prefetch,
    select,
    shift_right,
    span,
    wide,
)
from gpusat.program.arrays import I32, I64, U32
from gpusat.program.layout import (
    FOR_PROBSAT,
    MOST_BREAKS,
    PAUSED,
    SOLVED,
    UNSATISFIED,
    WALKER_FIELDS,
)
from gpusat.program.stages import BUDGET, ORIGIN, RESUME, ROUNDS, SEED, N


@inline
def term(variable: int) -> int:
    return variable << 32 | 2


@inline
def true_count(counter: int) -> int:
    return (counter & 0xFFFFFFFF) >> 1


@inline
def weight(weights: U32, breaks: U32, literal: int) -> int:
    return wide(weights[min(wide(breaks[literal >> 1]), MOST_BREAKS)])


@inline
def prefetch_queue(
    ring: U32, head: int, mask: int, starts: I32, literals: I32, first: I32, occurs: I32,
    breaks: U32, counters: I64,
) -> None:  # fmt: skip
    """Software prefetching for the clauses that are next in the queue.

    A flip makes a chain of dependent loads: a clause's start, its literals, their offsets, their
    occurrence lists. Each link is prefetched for a nearer clause than the link before it.
    """
    prefetch(starts, ring[(head + 6) & mask])
    prefetch(literals, starts[ring[(head + 4) & mask]])
    prefetch(counters, ring[(head + 4) & mask])
    clause = wide(ring[(head + 2) & mask])
    for i in span(starts, clause):
        keep_rolled()
        prefetch(first, literals[i])
        prefetch(breaks, literals[i] >> 1)
    clause = wide(ring[(head + 1) & mask])
    for i in span(starts, clause):
        keep_rolled()
        prefetch(occurs, first[literals[i] & ~1])
        prefetch(occurs, first[(literals[i] | 1) + 1] - 1)


@jit
def probsat(
    launch: I64, rows: U32, totals: I64, starts: I32, literals: I32, m: int, first: I32,
    occurs: I32, weights: U32, at_random: int, values_row: int, breaks_row: int, counters_row: int,
    ring_row: int, ring_mask: int,
) -> int:  # fmt: skip
    n, budget = launch[N], launch[BUDGET]
    values, breaks, ring = at(rows, values_row), at(rows, breaks_row), at(rows, ring_row)
    counters, saved = as_int64(at(rows, counters_row)), as_int64(at(rows, WALKER_FIELDS))
    random = scalar_stream(launch[SEED], launch[ORIGIN], FOR_PROBSAT, 0)
    flips = ready = head = tail = unsatisfied = 0
    rounds = launch[ROUNDS]
    if launch[RESUME]:
        flips, random = saved[0], saved[1]
        ready, head, tail, unsatisfied = saved[2], saved[3], saved[4], saved[UNSATISFIED]

    while rounds and ready < n + m:
        if ready < n:
            bits, random = splitmix(random)
            values[ready], breaks[ready] = bits < 0, 0
        else:
            clause, counter = ready - n, 0
            for i in span(starts, clause):
                keep_rolled()
                is_true = values[literals[i] >> 1] != literals[i] & 1
                counter += select(is_true, term(literals[i] >> 1), 0)
            breaks[select(true_count(counter) == 1, shift_right(counter, 32), n)] += 1
            ring[tail], counters[clause] = clause, counter + (counter == 0)
            tail = unsatisfied = tail + (counter == 0)
        ready += 1
        rounds -= ready & 7 == 0

    prefetching = m > 20_000 and not at_random  # smaller tables stay in cache anyway
    while rounds and unsatisfied and flips < budget:
        place = head
        if at_random:
            bits, random = splitmix(random)
            place += below(bits, tail - head)
        clause = wide(ring[place & ring_mask])
        ring[place & ring_mask] = ring[head & ring_mask]
        if prefetching and tail - head > 6:
            prefetch_queue(ring, head, ring_mask, starts, literals, first, occurs, breaks, counters)
        head += 1
        counters[clause] -= 1  # clears the queued bit; only a false clause leaves 0
        if counters[clause]:
            continue

        # Roulette-wheel selection of a literal, by weight.
        total = literal = 0
        for j in span(starts, clause):
            keep_rolled()
            total += weight(weights, breaks, literals[j])
        bits, random = splitmix(random)
        target = below(bits, total)
        for j in span(starts, clause):
            keep_rolled()
            literal = select(target >= 0, literals[j], literal)
            target -= weight(weights, breaks, literals[j])
        variable, opposite = literal >> 1, literal ^ 1

        # breaks[n] is a dummy that takes the updates which the CUDA twin skips by a branch.
        made = 0
        for j in span(first, literal):
            keep_rolled()
            counter = counters[occurs[j]]
            counters[occurs[j]] = counter + term(variable)
            made += true_count(counter) == 0
            breaks[select(true_count(counter) == 1, shift_right(counter, 32), n)] -= 1
        for j in span(first, opposite):
            keep_rolled()
            other = occurs[j]
            counter = counters[other] - term(variable)
            breaks[select(true_count(counter) == 1, shift_right(counter, 32), n)] += 1
            ring[tail & ring_mask], counters[other] = other, counter + (counter == 0)
            tail += counter == 0
        unsatisfied += wide(breaks[variable]) - made
        breaks[variable] = made
        values[variable] = opposite & 1
        flips, rounds = flips + 1, rounds - 1

    saved[0], saved[1] = flips, random
    saved[2], saved[3], saved[4], saved[UNSATISFIED] = ready, head, tail, unsatisfied
    started = ready == n + m
    rows[SOLVED] = started and not unsatisfied
    if not started or (unsatisfied and flips < budget):
        totals[PAUSED] = 1
    return launch[ROUNDS] - rounds
