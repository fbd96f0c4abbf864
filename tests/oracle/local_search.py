"""Focused search and probSAT, with make and break counts recomputed from the clauses each time."""

from fractions import Fraction

from tests.oracle import streams
from tests.oracle.basic import is_false, is_model, start
from tests.oracle.streams import Trial, below


def make_and_break(clauses, values, v):
    own = [c for c in clauses if v in c or -v in c]
    before = [is_false(c, values) for c in own]
    after = [is_false(c, [*values[: v - 1], 1 - values[v - 1], *values[v:]]) for c in own]
    return sum(before), sum(after)


def focused(clauses, n, seed, trial, sweeps, noise, flips=None):
    budget, made, values = sweeps * n if flips is None else flips, 0, start(n, seed, trial)
    level = round(noise * 2**16)
    level += level * 25 * (2 * (trial % 512 // 32) - 15) // 1500
    one, two, four = level << 16, level**2, level**3 >> 20
    uses = {x: sum(x in c for c in clauses) for v in range(1, n + 1) for x in (v, -v)}
    order = sorted(range(1, n + 1), key=lambda v: (uses[v], uses[-v]))
    words = streams.pack_words(seed, trial, streams.FOCUSED)
    for _ in range(sweeps):
        was_model = is_model(clauses, values)
        for v, drawn in zip(order, words, strict=False):
            make, broken = (min(count, 4) for count in make_and_break(clauses, values, v))
            chance = four if broken == 4 else one if broken - make == 1 else two
            if made < budget and (broken <= make or (make and drawn < chance)):
                values[v - 1] ^= 1
                made += 1
        if was_model:
            break
    return Trial(is_model(clauses, values), made, values, budget)


def probsat(clauses, n, seed, trial, flips, clause_order="sweep", base=None):
    words = streams.scalar_words(seed, trial, streams.PROBSAT)
    values = [next(words) >> 63 for _ in range(n)]
    k = max(map(len, clauses))

    def weight(literal):
        broken = min(make_and_break(clauses, values, abs(literal))[1], 63)
        if base:
            return max(int(2**31 / Fraction(base) ** broken), 1)
        cb = {4: 2.85, 5: 3.7, 6: 5.1}.get(k, 5.4)
        return max(round(2**31 * ((0.9 + broken) ** -2.06 if k <= 3 else cb**-broken)), 1)

    queue, made = [], 0
    while made < flips and not is_model(clauses, values):
        queue += [i for i, c in enumerate(clauses) if is_false(c, values) and i not in queue]
        place = below(next(words), len(queue)) if clause_order == "random" else 0
        queue[0], queue[place] = queue[place], queue[0]
        clause = clauses[queue.pop(0)]
        if is_false(clause, values):
            weights = list(map(weight, clause))
            drawn = below(next(words), sum(weights))
            chosen = next(x for i, x in enumerate(clause) if drawn < sum(weights[: i + 1]))
            values[abs(chosen) - 1] ^= 1
            made += 1
    return Trial(is_model(clauses, values), made, values)


def walker_digest(result, seed, trial):
    return streams.weighted([1, result.solved, result.flips % 2**32, *result.values], seed, trial)
