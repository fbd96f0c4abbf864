"""Non-uniform starts. A distribution is a list of (signed literals, probability) choices."""

import itertools
import math
from fractions import Fraction

from tests.oracle import basic
from tests.oracle.streams import lane_bits

BIAS, RED2, SHORTEN = 6, 7, 8


def draw(choices, bits):
    """Inverse transform sampling with a 16-bit number."""
    number, total = sum(next(bits) << bit for bit in range(16)), 0
    for choice, probability in choices:
        total += probability
        if number < math.floor(total * 2**16 + Fraction(1, 2)):
            return choice
    raise AssertionError("the probabilities do not sum to 1")


def assign(values, literals):
    for literal in literals:
        values[abs(literal) - 1] = int(literal > 0)


def biased(n, seed, trial, q0=0.5, hints=None):
    values, bits = basic.start(n, seed, trial), lane_bits(seed, trial, BIAS)
    ones = {v: 1 - Fraction(q0) for v in range(1, n + 1)}
    ones |= {v: Fraction(chance) for v, chance in (hints or {}).items()}
    if sure := [v if chance else -v for v, chance in ones.items() if chance in (0, 1)]:
        assign(values, draw([(sure, 1)], bits))
    for v, chance in ones.items():
        if chance not in (0, 0.5, 1):
            assign(values, draw([([-v], 1 - chance), ([v], chance)], bits))
    return values


def independent_clauses(clauses):
    chosen, used = [], set()
    for clause in clauses:
        if len(clause) == 3 and used.isdisjoint(map(abs, clause)):
            chosen.append(clause)
            used.update(map(abs, clause))
    return chosen


def clause_choices(clause, p1, p2, p3):
    """Ind-Clauses-Assign: the probability depends on how many literals are true."""
    truths = list(itertools.product((-1, 1), repeat=3))[1:]
    return [
        (
            [x * sign for x, sign in zip(clause, signs, strict=True)],
            (p1, p2, p3)[signs.count(1) - 1],
        )
        for signs in truths
    ]


UNIFORM = (Fraction(1, 7),) * 3
FOR_RW = Fraction(4, 21), Fraction(2, 21), Fraction(3, 21)


def signed(literal):
    return int(-(literal // 2 + 1) if literal % 2 else literal // 2 + 1)


def choices_of(part):
    """A list of choices for each tuple of a `sampling.Categorical`."""
    for literals in part.literals.tolist():
        yield [
            (
                [signed(x ^ (not t)) for x, t in zip(literals, truths, strict=True)],
                Fraction(w, 2**16),
            )
            for truths, w in zip(part.patterns.tolist(), part.weights.tolist(), strict=True)
        ]


def from_parts(parts, values, bits):
    """Samples `sampling.Parts`. A distribution uses up its bits even where a guard disables it."""
    applies = True
    for part in parts:
        if not hasattr(part, "patterns"):
            applies = all(values[x // 2] != x % 2 for x in part.literals)
            continue
        for choices in choices_of(part):
            literals = draw(choices, bits)
            assign(values, literals if applies else [])
    return values
