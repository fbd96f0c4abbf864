"""Metropolis sweeps of one trial, with each flip's change in cost recomputed from the clauses.

The host's tables are inputs here. tests/algorithms/test_anneal.py checks them.
"""

from tests.oracle import streams
from tests.oracle.basic import is_false, start
from tests.oracle.streams import Trial

HARD = 2**63 - 1


def cost(clauses, weights, values):
    """None if a hard clause is false."""
    lost = [w for clause, w in zip(clauses, weights, strict=True) if is_false(clause, values)]
    return None if HARD in lost else sum(lost)


def anneal(clauses, n, seed, trial, sweeps, target, weights, rounded, schedule, quantiles):
    values, made = start(n, seed, trial), 0
    uses = {x: sum(x in c for c in clauses) for v in range(1, n + 1) for x in (v, -v)}
    order = sorted(range(1, n + 1), key=lambda v: (uses[v], uses[-v]))
    own = {v: [i for i, c in enumerate(clauses) if v in c or -v in c] for v in order}
    words = streams.pack_words(seed, trial, streams.ANNEAL)
    for sweep in range(sweeps):
        temperature = schedule[sweep * len(schedule) // sweeps]
        places = streams.scalar_words(seed, trial // 512, streams.QUANTILE, sweep)
        for v in order:
            fraction = quantiles[(next(places) + trial % 512 // 32) % 1024]
            exponential = (32 - next(words).bit_length()) * 2**26 + fraction
            before = sum(rounded[i] for i in own[v] if is_false(clauses[i], values))
            values[v - 1] ^= 1
            after = sum(rounded[i] for i in own[v] if is_false(clauses[i], values))
            if after - before <= exponential * temperature // 2**40:
                made += 1
            else:
                values[v - 1] ^= 1
    final = cost(clauses, weights, values)
    return Trial(final is not None and final <= target, made, values, sweeps * n)
