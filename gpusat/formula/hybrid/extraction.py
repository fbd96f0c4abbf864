"""Finds the XORs that are written out among the clauses.

An XOR of k literals is the 2^(k-1) clauses that negate an even number of them.
"""

from typing import NamedTuple

import numpy as np

from gpusat.formula.clauses import Clauses, widths
from gpusat.formula.transform import gathered, select
from gpusat.program.arrays import Array
from gpusat.system.control import pause_point

WIDEST = 20
SAMPLE = 20_000  # literals, whose clauses `share_in_xors` looks at


class Extracted(NamedTuple):
    xors: Clauses  # an odd number of each row's literals must be true
    others: Clauses


def share_in_xors(clauses: Clauses) -> float:
    """About what share of the clauses belong to XORs, from those of every so many variables."""
    chosen = np.zeros((clauses.n, 2), bool)
    chosen[:: len(clauses.literals) // SAMPLE | 1] = True
    places = np.flatnonzero(chosen.ravel()[clauses.literals]).astype(np.int32)
    numbers = np.searchsorted(clauses.starts, places, "right") - 1
    sample = gathered(clauses, numbers[np.diff(numbers, prepend=-1) > 0])
    return 1 - found.others.m / sample.m if (found := extracted(sample)) else 0


def extracted(clauses: Clauses, pairs_too: bool = False) -> Extracted | None:
    """None if no XOR has three variables or more, unless those with two are enough."""
    sizes, keys = widths(clauses), _keys(clauses)
    counts = np.bincount(np.minimum(sizes, WIDEST + 1), minlength=WIDEST + 1)
    leads, covered = np.zeros((2, clauses.m), bool)
    for width in range(WIDEST, 1, -1):
        if width == 2 and not (pairs_too or leads.any()):
            return None
        if counts[width] >= 1 << width - 1:
            pause_point()
            groups = _groups(clauses, np.flatnonzero(sizes == width), keys, width)
            leads[groups[:, 0]] = covered[groups] = True
    return Extracted(select(clauses, leads), select(clauses, ~covered))


def _keys(clauses: Clauses) -> Array:
    """A hash of each clause's set of variables, over a bit for the parity of its negations."""
    literals = clauses.literals.view(np.uint32)
    mixed = (literals | 1) * np.uint32(0x9E3779B9)
    mixed = (mixed ^ mixed >> 15) * np.uint32(0x846CA68B)
    sums = np.zeros(len(literals) + 1, np.uint32)
    np.cumsum(mixed >> 1 | literals << 31, out=sums[1:])  # two top bits cancel
    return np.diff(sums.take(clauses.starts))


def _groups(clauses: Clauses, numbers: Array, keys: Array, width: int) -> Array:
    """Among these clauses of one width, those of each XOR as a row."""
    size, own = 1 << width - 1, keys[numbers]
    ordered = np.sort(own)
    if not len(frequent := ordered[size - 1 :][ordered[size - 1 :] == ordered[: 1 - size]]):
        return np.empty((0, size), np.int64)
    if 2 * size * len(frequent) < len(numbers):
        numbers = numbers[frequent[np.searchsorted(frequent, own) % len(frequent)] == own]
    rows = np.sort(clauses.literals[clauses.starts[numbers, None] + np.arange(width)], axis=1)
    signs = (rows & 1) @ (1 << np.arange(width))
    scopes = np.column_stack((rows >> 1, (rows & 1).sum(axis=1) & 1))
    longer_keys = scopes @ np.cumprod(np.full(width + 1, 0x2545F4914F6CDD1D))
    order = np.argsort(longer_keys >> WIDEST << WIDEST | signs)
    # Hashes have only chosen and ordered the candidates. From here on, all is exact.
    begins = np.append(True, np.diff(scopes[order], axis=0).any(axis=1))
    distinct = begins | (np.diff(signs[order], prepend=-1) != 0)
    firsts = np.flatnonzero(np.append(begins[distinct], True))
    return numbers[order[distinct]][firsts[:-1][np.diff(firsts) == size, None] + np.arange(size)]
