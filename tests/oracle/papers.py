"""The algorithms beyond the basic ones, on the same random bits as the kernels."""

import itertools
from fractions import Fraction

from tests.oracle import basic, starts, streams
from tests.oracle.basic import is_model, modify, permutation, walk
from tests.oracle.streams import Trial, below, lane_bits, scalar_words


def closure(clauses, true):
    """The true literals after unit propagation, or None after a conflict."""
    true = set(true)
    while True:
        left = [[x for x in c if -x not in true] for c in clauses if true.isdisjoint(c)]
        units = {c[0] for c in left if len(c) == 1}
        if [] in left or any(-x in units for x in units):
            return None
        if not units:
            return true
        true |= units


def propagate(clauses, order, guess, given=(), retry=False):
    """Guess with unit propagation. After a conflict that is final, returns `guess` unchanged."""
    literal = {v: v if guess[v - 1] else -v for v in order}
    true = closure(clauses, [literal[v] for v in given])
    for v in order:
        if true is not None and true.isdisjoint((v, -v)):
            first = closure(clauses, true | {literal[v]})
            true = closure(clauses, true | {-literal[v]}) if first is None and retry else first
    return list(guess) if true is None else [int(v in true) for v in sorted(order)]


def schoening(clauses, n, seed, trial, **bias):
    values = starts.biased(n, seed, trial, **bias)
    flips = walk(clauses, values, 3 * n, "sweep", seed, trial)
    return Trial(is_model(clauses, values), flips, values, 3 * n)


def ppz(clauses, n, seed, trial, eager=False, **bias):
    order, guess = permutation(range(1, n + 1), seed, trial), starts.biased(n, seed, trial, **bias)
    values = (propagate if eager else modify)(clauses, order, guess)
    return Trial(is_model(clauses, values), 0, values)


def _red2_then_walk(clauses, z, given, y, seed, trial):
    z = propagate(clauses, range(1, len(z) + 1), z, given, retry=True)
    if is_model(clauses, z):
        return Trial(True, 0, z, 3 * len(z))
    flips = walk(clauses, y, 3 * len(z), "sweep", seed, trial)
    return Trial(is_model(clauses, y), flips, y, 3 * len(z))


def hssw(clauses, n, seed, trial):
    chosen, z, y = starts.independent_clauses(clauses), [0] * n, basic.start(n, seed, trial)
    for values, purpose, p in (z, starts.RED2, starts.UNIFORM), (y, starts.BIAS, starts.FOR_RW):
        bits = lane_bits(seed, trial, purpose)
        for clause in chosen:
            starts.assign(values, starts.draw(starts.clause_choices(clause, *p), bits))
    return _red2_then_walk(clauses, z, [abs(x) for c in chosen for x in c], y, seed, trial)


def good_pairs(tables, clauses, n, seed, trial):
    """Uses gpusat's own start distributions, which tests/algorithms checks without a kernel."""
    z = starts.from_parts(tables.red2, [0] * 2 * n, lane_bits(seed, trial, starts.RED2))
    y = starts.from_parts(
        tables.rw, basic.start(n, seed, trial), lane_bits(seed, trial, starts.BIAS)
    )
    given = [v for v in range(1, n + 1) if z[n + v - 1]]
    return _red2_then_walk(clauses, z[:n], given, y, seed, trial)


def walk_modify(clauses, n, seed, trial, width, flips, clause_order="sweep"):
    """For formulas that Resolve leaves alone at this width."""
    order, y = permutation(range(1, n + 1), seed, trial), basic.start(n, seed, trial)
    for made in itertools.count():
        z = modify(clauses, order, y)
        if is_model(clauses, z) or made == flips:
            return Trial(is_model(clauses, z), made, z, flips)
        walk(clauses, y, 1, clause_order, seed, trial, iteration=made)


def eliminated(clauses, inside):
    outer = [c for c in clauses if inside.isdisjoint(map(abs, c))]
    for v in sorted(inside):
        for c1, c2 in itertools.product(clauses, repeat=2):
            if v in c1 and -v in c2:
                outer += basic.as_sets([[x for x in c1 + c2 if abs(x) != v]])
    return outer


def indset_ppz(inside, clauses, n, seed, trial):
    order = permutation([v for v in range(1, n + 1) if v not in inside], seed, trial)
    values = modify(eliminated(clauses, inside), order, basic.start(n, seed, trial))
    values = modify(clauses, sorted(inside), values)
    return Trial(is_model(clauses, values), 0, values)


def indset_walk(inside, clauses, n, seed, trial):
    values = basic.start(n, seed, trial)
    flips = walk(eliminated(clauses, inside), values, 3 * n, "sweep", seed, trial)
    values = modify(clauses, sorted(inside), values)
    return Trial(is_model(clauses, values), flips, values, 3 * n)


def schuler(clauses, n, seed, trial):
    length = next(k for k in itertools.count(1) if 2**k >= 2 * len(clauses))
    order, guess = permutation(range(1, n + 1), seed, trial), basic.start(n, seed, trial)
    false = set()
    for level in itertools.count():
        left = [
            [x for x in c if x not in false] for c in clauses if not any(-x in false for x in c)
        ]
        starts.assign(guess, [-x for x in false])
        free = [v for v in order if false.isdisjoint((v, -v))]
        values = modify([c[:length] for c in left], free, guess)
        long = [c for c in left if len(c) > length]
        if is_model(clauses, values) or not long:
            return Trial(is_model(clauses, values), 0, values)
        words = scalar_words(seed, trial // 1024, starts.SHORTEN, level)
        chosen = [c for j, c in enumerate(long, 1) if not below(next(words), j)][-1]
        false.update(chosen[:length])


def csp(n, d, forbidden, seed, trial, flips, q0=None):
    def violates(scope, tuples):
        return tuple(values[v] for v in scope) in tuples

    def number(end):
        return sum(next(bits) << bit for bit in range((end - 1).bit_length()))

    zero = Fraction(1, d) if q0 is None else Fraction(q0)
    choices = list(enumerate([zero, *[(1 - zero) / (d - 1)] * (d - 1)]))
    bits = lane_bits(seed, trial, starts.BIAS)
    values = [starts.draw(choices, bits) for _ in range(n)]
    bits, made = lane_bits(seed, trial, streams.WALK), 0
    for scope, tuples in itertools.cycle(forbidden):
        solved = not any(violates(*constraint) for constraint in forbidden)
        if solved or made == flips:
            return Trial(solved, made, [int(x == a) for x in values for a in range(d)], flips)
        value, position = number(d), number(len(scope))
        if violates(scope, tuples) and value < d and position < len(scope):
            made += values[scope[position]] != value
            values[scope[position]] = value
