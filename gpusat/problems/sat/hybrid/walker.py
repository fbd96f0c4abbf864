"""A focused walk: each step takes a false constraint, and flips a variable that helps it.

As in xnfSAT (Nawrocki and others, 2021), a flip toggles its XORs, and greed is mixed with noise.
As in DDFW, a constraint that is hard to satisfy gets heavier. It runs on the CPU only.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.formula.clauses import Clauses, occurrences
from gpusat.formula.hybrid.products import products
from gpusat.formula.hybrid.reduction import Reduction
from gpusat.formula.transform import joined
from gpusat.program.arrays import I32, I64, U8, Array
from gpusat.system.control import SLICE

WEIGHT = 64  # of each constraint, at first
FAR = 7  # a flip is 2^FAR times less likely for each further one that its product needs
FLIPS, RANDOM, FALSE, FEWEST, BUMPS, NUMBERS = range(6)
FLIPS_A_VARIABLE = 32  # in the shortest trials


class Style(NamedTuple):
    noise: int  # the loss of weight that makes a flip half as likely
    bump: int  # the weight that a constraint gains when none of its flips is an improvement
    memory: int  # it loses that again after so many more bumps


# Trials take these in turn, and since their number is odd, each gets every length. Polynomial
# equations take only the first. The others were tuned on magic squares and parity learning.
STYLES = Style(32, 4, 256), Style(12, 64, 32), Style(8, 16, 512)


class Tables(NamedTuple):
    """Constraints are numbered with the rows first, and then the XORs."""

    rows: Clauses  # clauses and cardinality constraints
    bounds: I32
    row_first: I32  # with `row_occurs`, the occurrence lists
    row_occurs: I32
    xors: int
    xor_starts: I32  # an XOR's terms, each of which is an AND of literals
    inverted: U8  # by XOR: it holds if an even number of its terms are true
    terms: Clauses
    owners: I32  # by term: its XOR's number as a constraint
    term_first: I32
    term_occurs: I32
    start: U8  # by variable: its first value, or 2 for a random one


class Walk(NamedTuple):
    values: U8
    gains: I32  # by variable: the weight of XORs that its flip makes true, less that of the others
    tight: I32  # by literal: the weight of its rows that have no true literal to spare
    short: I32  # by literal: the weight of its false rows
    missing: I32  # by term: how many literals are false
    missing_sum: I32  # by term: the XOR of their variables
    slack: I32  # by constraint: negative if it is false
    weights: I32
    falses: I32
    places: I32  # by constraint: where it is in `falses`
    bumped: I32  # a ring of the last constraints that gained weight
    numbers: I64


class Walker:
    """The tables of a reduced formula, which all threads share."""

    def __init__(self, reduction: Reduction) -> None:
        self._reduction, (clauses, xors, counted, at_least) = reduction, reduction.parts
        self._products = found = products(clauses, xors.literals, counted.literals)
        rows, terms = joined(found.clauses, counted), found.terms
        bounds = np.append(np.ones(found.clauses.m), at_least).astype(np.int32)
        owners = np.repeat(np.arange(xors.m, dtype=np.int32), np.diff(xors.starts))
        inverted = np.bincount(owners[found.negated], minlength=xors.m) % 2
        # Products start false: sparse solutions are the usual ones, and are the quickest to reach.
        factors = terms.literals[np.repeat(np.diff(terms.starts) > 1, np.diff(terms.starts))]
        positive, negative = np.bincount(factors, minlength=2 * rows.n).reshape(-1, 2).T
        start = np.where(positive == negative, 2, negative > positive)
        self.tables = Tables(
            rows, bounds, *occurrences(rows), xors.m, xors.starts, inverted.astype(np.uint8),
            terms, owners + np.int32(rows.m), *occurrences(terms), start.astype(np.uint8),
        )  # fmt: skip
        self.variables = len(np.unique(np.append(rows.literals, terms.literals) >> 1))
        # Whether it is mostly a system of polynomial equations, which no other search sees.
        self.is_polynomial = len(factors) > len(rows.literals) + terms.m

    def new_walk(self) -> Walk:
        t = self.tables
        n, m = t.rows.n, t.rows.m + t.xors
        memory = max(style.memory for style in STYLES)
        sizes = n, 2 * n, 2 * n, t.terms.m, t.terms.m, m, m, m, m, memory
        arrays = [np.empty(size, np.int32) for size in sizes]
        return Walk._make((np.empty(n, np.uint8), *arrays, np.zeros(NUMBERS, np.int64)))

    def run(self, walk: Walk, seed: int, trial: int) -> Iterator[int]:
        """One trial, in slices of milliseconds. Yields the number of flips in each."""
        walk.numbers[FLIPS], style = -1, STYLES[0 if self.is_polynomial else trial % len(STYLES)]
        # Lengths go 1, 2, 1, 4, 1, 2, 1, 8, which gives each the same time, as Luby's do.
        flips = FLIPS_A_VARIABLE * max(self.variables, 64) * min(trial + 1 & ~trial, 1 << 24)
        advance = native.Call(
            f"{__name__}_jit:advance", self.tables, walk, style, seed, trial, flips, SLICE // 4
        )
        while True:
            yield advance()
            if not walk.numbers[FALSE] or walk.numbers[FLIPS] == flips:
                return

    def model(self, walk: Walk) -> Array | None:
        if walk.numbers[FALSE]:
            return None
        return self._reduction.restore(self._products.restore(walk.values.view(bool)))
