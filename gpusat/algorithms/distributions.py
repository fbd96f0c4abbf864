"""Start distributions for a clause or a good pair of clauses (thesis 4.4 and 4.5).

They are solved for exactly, because the printed tables have errors.
"""

import math
from fractions import Fraction
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from gpusat.algorithms import sampling
from gpusat.program.arrays import Array


class Type(NamedTuple):
    """How a second clause overlaps (x1 ∨ x2 ∨ x3).

    It has the first `negated` of those literals negated, the next `same` unchanged, and `new` other
    variables.
    """

    negated: int
    same: int
    new: int


SINGLE = Type(0, 0, 0)
PAIRS = {
    "1": Type(1, 0, 2),
    "2": Type(1, 1, 1),
    "3": Type(2, 0, 1),
    "4": Type(1, 2, 0),
    "5": Type(2, 1, 0),
    "6": Type(3, 0, 0),
}
PRIMED_PAIRS = {"1'": Type(1, 0, 1), "2'": Type(1, 1, 0), "3'": Type(2, 0, 0)}


@cache
def patterns(kind: Type) -> Array:
    """The satisfying assignments, in binary order."""

    def satisfies(x: tuple[bool, ...]) -> bool:
        positive = x[kind.negated : kind.negated + kind.same] + x[3:]
        return any(x[:3]) and (kind == SINGLE or not all(x[: kind.negated]) or any(positive))

    return np.array(list(filter(satisfies, product((False, True), repeat=3 + kind.new))))


def _distances(a: Array, b: Array) -> Array:
    return (a[:, None] != b[None]).sum(axis=2)


@cache
def balanced(kind: Type) -> tuple[Fraction, ...]:
    """The distribution p that makes Σ p(a)·2^−d(a, b) the same at every satisfying b.

    d is the Hamming distance, so the sum bounds the walk's chance to reach b.
    """
    # 32 >> d is 2^−d scaled to an integer, since a pair has at most five variables.
    rows = [[*row, 1] for row in (32 >> _distances(patterns(kind), patterns(kind))).tolist()]
    # Fraction-free elimination (Bareiss, 1968). The matrix is positive definite: no pivot is zero.
    before = 1
    for i in range(len(rows)):
        pivot = rows[i]
        for j, row in enumerate(rows):
            if j != i:
                rows[j] = [
                    (x * pivot[i] - y * row[i]) // before for x, y in zip(row, pivot, strict=True)
                ]
        before = pivot[i]
    total = sum(row[-1] for row in rows)
    return tuple(Fraction(row[-1], total) for row in rows)


def for_walk(kind: Type, literals: Array) -> sampling.Categorical:
    return sampling.categorical(literals, patterns(kind), balanced(kind))


def uniform(literals: Array, choices: Array) -> sampling.Categorical:
    return sampling.categorical(literals, choices, [Fraction(1, len(choices))] * len(choices))


def log2_distance_pgf(part: sampling.Categorical, targets: Array, ratio: float) -> float:
    """log2 E[ratio^d], where d is the Hamming distance from a draw to the worst of the targets.

    It covers all tuples of `part`, and uses the rounded weights, which are what the kernel samples.
    """
    least = (ratio ** _distances(targets, part.patterns) @ part.weights).min() / sampling.ONE
    return len(part.literals) * math.log2(least) if least else -math.inf
