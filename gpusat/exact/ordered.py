"""Derandomized PPSZ (Rolf, 2005), and exhaustive search outside an independent set.

Both set the variables in a fixed order. A variable is forced by a unit clause or else takes the
next bit of a string of guesses, and every string is tried. Strings that share a prefix share its
work, and a prefix that falsifies a clause is not extended.
"""

from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.exact.context import SearchContext, method
from gpusat.formula.clauses import Clauses, has_empty_clause, max_width, occurrences, widths
from gpusat.formula.preprocessing.independent_set import independent_set
from gpusat.formula.preprocessing.resolve import resolve
from gpusat.formula.transform import inverse, renamed, shuffled
from gpusat.program.arrays import I32, I64, U8, Array
from gpusat.system.control import SLICE

# Registers: the next variable to set, the bits guessed so far, and nodes not yet reported.
VARIABLE, GUESSES, NODES, REGISTERS = range(4)
PAUSED, FOUND, EXHAUSTED = range(3)

_PREFIX_BITS = 8  # a long search is split into one task for each prefix of this length


class Guesses(NamedTuple):
    first: I32  # a clause is listed only under its last literal, the only one that it can force
    occurs: I32
    is_guessed: U8  # by variable; where 0, an unforced variable is false and uses no bit
    budget: int  # the most bits that may be guessed
    prefix: int  # the first guesses, highest bit first
    prefix_bits: int
    registers: I64
    is_false: U8  # by literal
    guessed: I32  # the stack of guessed variables


class Modify:
    """Modify′ (Tamaki's thesis, 5.4) for one order and every y of `budget` bits."""

    def __init__(
        self, clauses: Clauses, order: I32, is_guessed: Array, budget: int, context: SearchContext
    ):
        self._place, self._budget, self._context = inverse(order), budget, context
        self._clauses = ordered = renamed(clauses, self._place)
        last = np.maximum.reduceat(ordered.literals, ordered.starts[:-1])
        units = ordered._replace(literals=last, starts=np.arange(ordered.m + 1, dtype=np.int32))
        self._buckets = occurrences(units)
        self._is_guessed = is_guessed[order].astype(np.uint8)

    def _search(self, prefix: int, bits: int, once: bool) -> tuple[int, "Array | None"]:
        n, registers = self._clauses.n, np.zeros(REGISTERS, np.int64)
        guesses = Guesses(
            *(*self._buckets, self._is_guessed, self._budget, prefix, bits, registers),
            is_false=np.empty(2 * n, np.uint8),
            guessed=np.empty(n, np.int32),
        )
        resume = native.Call(f"{__name__}_jit:modify", self._clauses, guesses, SLICE)
        reason = self._context.resume(resume, registers[NODES:], once)
        return reason, guesses.is_false[1::2].view(bool)[self._place] if reason == FOUND else None

    def first_model(self) -> "Array | None":
        """The model of the least y that gives one. A long search is split by prefix of y."""
        reason, values = self._search(0, 0, once=True)
        if reason != PAUSED:
            return values
        bits = min(_PREFIX_BITS, self._budget) if self._context.threads > 1 else 0
        return self._context.first(lambda y: self._search(y, bits, False)[1], range(1 << bits))


@method("nodes")
def indset_exhaustive(clauses: Clauses, context: SearchContext) -> "Array | None":
    """Try every assignment outside an independent set I. Each leaves only unit clauses over I."""
    if has_empty_clause(clauses):
        return None
    outside = np.ones(clauses.n, bool)
    outside[independent_set(clauses, context.control)] = False
    context.add(independent=clauses.n - int(outside.sum()))
    context.poll()
    order = _extensible_order(clauses, outside)
    return Modify(clauses, order, outside, clauses.n, context).first_model()


def _extensible_order(clauses: Clauses, outside: Array) -> I32:
    """The most frequent variables first, and each one of I straight after its last neighbour."""
    variables = clauses.literals >> 1
    busiest = np.argsort(-np.bincount(variables, minlength=clauses.n), kind="stable")
    key = np.where(outside, 2 * inverse(busiest.astype(np.int32)), -1)
    complete_at = np.maximum.reduceat(key[variables], clauses.starts[:-1])
    inside = ~outside[variables]
    np.maximum.at(key, variables[inside], np.repeat(complete_at, widths(clauses))[inside] + 1)
    return np.argsort(key, kind="stable").astype(np.int32)


@method("permutations", "nodes")
def rolf(
    clauses: Clauses, context: SearchContext, budget: int | None = None,
    permutations: int | None = None, **resolution: int,
) -> "Array | None":  # fmt: skip
    """Bounded resolution, then Modify′ with `budget` guesses in each of several orders."""
    n, closure = clauses.n, resolve(clauses, context.control, **resolution).clauses
    context.complete = budget is None or budget >= n
    if has_empty_clause(closure):
        return None
    occurs = np.bincount(closure.literals >> 1, minlength=n) > 0
    t = rolfs_budget(n, max_width(clauses)) if budget is None else budget
    attempts = repeat(t, (permutations or n) if t < n else 0)
    # With a bit for every variable, any one order will do.
    for number, bits in enumerate(chain(attempts, [n] if context.complete else [])):
        context.poll()
        context.add(permutations=1)
        order = shuffled(n, f"rolf {number}")
        if (values := Modify(closure, order, occurs, bits, context).first_model()) is not None:
            return values
    return None


def rolfs_budget(n: int, k: int) -> int:
    """How many variables PPSZ expects to guess: (2 ln 2 − 1) n for k = 3."""
    if k < 3:
        return n
    mu = sum(1 / (j * (j + 1 / (k - 1))) for j in range(1, 2000)) + 1 / 2000
    return min(n, int((1 - mu / (k - 1)) * n) + 1)
