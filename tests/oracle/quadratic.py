"""Cuts and energies by their definitions, from lists of (i, j, weight)."""

import random
from fractions import Fraction
from itertools import product


def value(kind, entries, x):
    def factor(i, j):
        return x[i] != x[j] if kind == "cut" else x[i] if i == j else x[i] * x[j]

    return sum(Fraction(weight) * int(factor(i, j)) for i, j, weight in entries)


def assignments(kind, n):
    return product((1, -1) if kind == "spin" else (0, 1), repeat=n)


def random_entries(n, m, seed, weight=lambda source: source.randint(-9, 9)):
    """With repeats and diagonal entries, and in both triangles."""
    source = random.Random(seed)
    return [(source.randrange(n), source.randrange(n), weight(source)) for _ in range(m)]


def ring(n):
    """An odd ring cuts all its edges but one, so no search can prove its optimum."""
    return [(i, (i + 1) % n, 1) for i in range(n)]
