"""The papers' algorithms as printed, on Python's own random numbers. Each returns success.

An assignment is the set of its true literals.
"""

import itertools
import math
from functools import cache

import numpy as np


def start(n, rng, q0=0.5):
    return {-v if rng.random() < q0 else v for v in range(1, n + 1)}


def false_clauses(clauses, a):
    return [c for c in clauses if a.isdisjoint(c)]


def step(clauses, a, rng):
    literal = rng.choice(rng.choice(false_clauses(clauses, a)))
    return a ^ {literal, -literal}


def random_walk(clauses, a, rng):
    for _ in range(3 * len(a)):
        if not false_clauses(clauses, a):
            return True
        a = step(clauses, a, rng)
    return not false_clauses(clauses, a)


def restrict(clauses, literal):
    return [[x for x in c if x != -literal] for c in clauses if literal not in c]


def modify(clauses, order, y):
    z = set()
    for v in order:
        literal = v if [v] in clauses else -v if [-v] in clauses else v if v in y else -v
        clauses = restrict(clauses, literal)
        z.add(literal)
    return z


def shuffled(variables, rng):
    return rng.sample(list(variables), len(variables))


def schoening(clauses, n, rng, q0=0.5):
    return random_walk(clauses, start(n, rng, q0), rng)


def ppz(clauses, n, rng, q0=0.5):
    z = modify(clauses, shuffled(range(1, n + 1), rng), start(n, rng, q0))
    return not false_clauses(clauses, z)


def eager(clauses, n, rng):
    while clauses and [] not in clauses:
        units = [c[0] for c in clauses if len(c) == 1]
        variables = sorted({abs(x) for c in clauses for x in c})
        clauses = restrict(
            clauses, units[0] if units else rng.choice(variables) * rng.choice((1, -1))
        )
    return not clauses


def it(clauses, n, rng):
    y, order = start(n, rng), shuffled(range(1, n + 1), rng)
    return not false_clauses(clauses, modify(clauses, order, y)) or random_walk(clauses, y, rng)


def walk_modify(clauses, n, rng, flips):
    y, order = start(n, rng), shuffled(range(1, n + 1), rng)
    for _ in range(flips + 1):
        if not false_clauses(clauses, modify(clauses, order, y)):
            return True
        y = step(clauses, y, rng)
    return False


def satisfiable(clauses):
    if not clauses or [] in clauses:
        return not clauses
    x = min(clauses, key=len)[0]
    return satisfiable(restrict(clauses, x)) or satisfiable(restrict(clauses, -x))


@cache
def balanced(group):
    """The models of these clauses, and the distribution that equalises E[2^−distance] to each."""
    variables = sorted({abs(x) for clause in group for x in clause})
    every = map(set, itertools.product(*((-v, v) for v in variables)))
    models = [a for a in every if not false_clauses(group, a)]
    p = np.linalg.solve([[0.5 ** len(a - b) for a in models] for b in models], np.ones(len(models)))
    return models, list(p / p.sum())


def _red2_or_rw(clauses, n, rng, groups):
    left, a = clauses, start(n, rng)
    for models, p in (balanced(tuple(map(tuple, group))) for group in groups):
        for literal in rng.choice(models):
            left = restrict(left, literal)
        chosen = rng.choices(models, p)[0]
        a = a - {-x for x in chosen} | chosen
    assert all(len(clause) <= 2 for clause in left)
    return satisfiable(left) or random_walk(clauses, a, rng)


def _independent(candidates):
    used = set()
    for group in candidates:
        if used.isdisjoint(variables := {abs(x) for clause in group for x in clause}):
            used |= variables
            yield group


def hssw(clauses, n, rng):
    return _red2_or_rw(clauses, n, rng, _independent([c] for c in clauses))


@cache
def _pairs_then_singles(clauses, n):
    pairs = [[c, d] for v in range(1, n + 1) for c in clauses if v in c for d in clauses if -v in d]
    return list(_independent(pairs + [[c] for c in clauses]))


def good_pairs(clauses, n, rng):
    """For clauses of three literals, none of them pure, and too many pairs to guess."""
    return _red2_or_rw(clauses, n, rng, _pairs_then_singles(tuple(map(tuple, clauses)), n))


def _obstacles(clauses, inside, a):
    """False clauses outside the set, and false resolvents on the variables inside it."""
    left = false_clauses(clauses, a)
    found = [c for c in left if inside.isdisjoint(map(abs, c))]
    for x in inside:
        pairs = itertools.product([c for c in left if x in c], [c for c in left if -x in c])
        found += [sorted({*c1, *c2} - {x, -x}) for c1, c2 in pairs]
    return found


def indset_walk(clauses, n, rng, inside):
    a = {x for x in start(n, rng) if abs(x) not in inside}
    for _ in range(3 * n):
        if not (obstacles := _obstacles(clauses, inside, a)):
            return True
        literal = rng.choice(rng.choice(obstacles))
        a ^= {literal, -literal}
    return not _obstacles(clauses, inside, a)


def indset_ppz(clauses, n, rng, inside):
    def forced(y):
        wanted = [c[0] for c in clauses if len(c) == 1 and abs(c[0]) in inside]
        return [y] in clauses or any([y, -x] in clauses or [-x, y] in clauses for x in wanted)

    def paired(y):
        return any(
            {y, x} in sets and {y, -x} in sets
            for sets in [[set(c) for c in clauses if len(c) == 2]]
            for x in inside
        )

    for v in shuffled(sorted(set(range(1, n + 1)) - inside), rng):
        literal = next((y for y in (v, -v) if forced(y) or paired(y)), v * rng.choice((1, -1)))
        clauses = restrict(clauses, literal)
    return satisfiable(clauses)


def schuler(clauses, n, rng):
    length, original = math.ceil(math.log2(2 * len(clauses))), clauses
    order, y, fixed = shuffled(range(1, n + 1), rng), start(n, rng), set()
    while True:
        free = [v for v in order if fixed.isdisjoint((v, -v))]
        if not false_clauses(original, fixed | modify([c[:length] for c in clauses], free, y)):
            return True
        if not (long := [c for c in clauses if len(c) > length]):
            return False
        for literal in rng.choice(long)[:length]:
            clauses = restrict(clauses, -literal)
            fixed.add(-literal)


def csp(n, d, forbidden, rng, q0):
    """The constraints are visited in turn; the paper allows any rule."""
    values = rng.choices(range(d), [q0, *[(1 - q0) / (d - 1)] * (d - 1)], k=n)
    flips = quiet = 0
    for scope, tuples in itertools.cycle(forbidden):
        if quiet == len(forbidden):
            return True
        quiet += 1
        if tuple(values[v] for v in scope) in tuples:
            if flips == 3 * n:
                return False
            quiet, v, value = 0, rng.choice(scope), rng.randrange(1 << (d - 1).bit_length())
            if value < d and value != values[v]:
                values[v], flips = value, flips + 1
