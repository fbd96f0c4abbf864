"""Whole-formula steps: renumbering variables, and selecting clauses and literals."""

import hashlib

import numpy as np

from gpusat.formula.clauses import Clauses, widths
from gpusat.program.arrays import I32, Array
from gpusat.system.control import pause_point


def without_unused(clauses: Clauses) -> tuple[Clauses, Array]:
    """The clauses renumbered over the variables that occur, and a mask of those variables."""
    pause_point()
    used = np.zeros(clauses.n, bool)
    used[clauses.literals >> 1] = True
    n = int(np.count_nonzero(used))
    if n == clauses.n:
        return clauses, used
    return renamed(clauses, np.cumsum(used, dtype=np.int32) - 1)._replace(n=n), used


def with_unused(values: Array, used: Array) -> Array:
    """Undo `without_unused` for an assignment. The unused variables are false."""
    widened = np.zeros(len(used), bool)
    widened[used] = values
    return widened


def select(clauses: Clauses, kept_clauses: Array, kept_literals: "Array | bool" = True) -> Clauses:
    """The clauses and, within them, the literal occurrences that the two masks keep."""
    pause_point()
    kept = np.repeat(kept_clauses, widths(clauses)) & kept_literals
    before = np.zeros(len(kept) + 1, np.int32)
    np.cumsum(kept, out=before[1:])
    starts = before[clauses.starts[np.append(kept_clauses, True)]]
    return Clauses(clauses.n, len(starts) - 1, clauses.literals[kept], starts)


def gathered(clauses: Clauses, numbers: Array) -> Clauses:
    """The clauses with these numbers, in this order. It takes no pass over the others."""
    begins = clauses.starts[numbers]
    sizes = clauses.starts[numbers + 1] - begins
    starts = np.append(0, sizes.cumsum()).astype(np.int32)
    places = np.repeat(begins - starts[:-1], sizes) + np.arange(starts[-1])
    return Clauses(clauses.n, len(numbers), clauses.literals[places], starts)


def joined(clauses: Clauses, more: Clauses) -> Clauses:
    literals = np.concatenate((clauses.literals, more.literals), dtype=np.int32)
    starts = np.concatenate((clauses.starts, clauses.starts[-1] + more.starts[1:]), dtype=np.int32)
    return Clauses(clauses.n, clauses.m + more.m, literals, starts)


def with_rows(clauses: Clauses, rows: Array) -> Clauses:
    """The clauses, and one more for each row of this matrix of literals."""
    starts = rows.shape[1] * np.arange(len(rows) + 1)
    return joined(clauses, Clauses(clauses.n, len(rows), rows.ravel(), starts))


def shuffled(n: int, label: str) -> I32:
    """A pseudo-random order of n variables that depends on the label alone, on any platform."""
    keys = np.frombuffer(hashlib.shake_128(label.encode()).digest(8 * n), "<u8")
    return np.argsort(keys, kind="stable").astype(np.int32)


def inverse(order: I32) -> I32:
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order), dtype=np.int32)
    return place


def renamed(clauses: Clauses, names: I32) -> Clauses:
    """The clauses with each variable v called names[v]."""
    return clauses._replace(literals=2 * names[clauses.literals >> 1] + (clauses.literals & 1))
