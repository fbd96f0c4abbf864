"""Start distributions, and the tables that bias.cu draws them from."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from gpusat.arrays import I32, Array
from gpusat.layout import CELL_BITS, GUARD

ONE = 1 << CELL_BITS


class Cells(NamedTuple):
    """Sets of literals, each of which takes one of the same patterns, independently."""

    literals: Array  # [cell, position]
    patterns: Array  # [pattern, position]: whether that literal is true
    weights: Array  # [pattern] or [cell, pattern]: all positive, and ONE in sum


class Guard(NamedTuple):
    """The cells after this are only for the trials in which all these literals are true."""

    literals: Array


Parts = list[Cells | Guard]


def certain(literals: Array) -> Parts:
    """Makes the literals true."""
    cell = Cells(literals.reshape(1, -1), np.ones((1, len(literals)), bool), np.array([ONE]))
    return [cell] if len(literals) else []


def drawn(literals: Array, patterns: Array, probabilities: Sequence[Fraction]) -> Cells:
    """Rounds the running sum of the probabilities, but lets no possible pattern vanish."""
    possible = [i for i, probability in enumerate(probabilities) if probability]
    sums = [0]
    for done, total in enumerate(accumulate(probabilities[i] for i in possible), 1):
        nearest = math.floor(total * ONE + Fraction(1, 2))
        sums.append(min(max(nearest, sums[-1] + 1), ONE - (len(possible) - done)))
    return Cells(literals, np.asarray(patterns, bool)[possible], np.diff(sums))


def table(parts: Iterable[Cells | Guard]) -> tuple[I32, I32, I32]:
    """Thresholds, starts and literals. A step lists only what differs from the pattern before."""
    none: Array = np.empty(0, np.int32)
    thresholds, sizes, literals = [none], [np.zeros(1, np.int32)], [none]
    for part in parts:
        if isinstance(part, Guard):
            thresholds.append(np.array([GUARD]))
            sizes.append(np.array([len(part.literals)]))
            literals.append(part.literals ^ 1)
            continue
        count, differs = len(part.literals), np.ones_like(part.patterns)
        differs[1:] = part.patterns[1:] != part.patterns[:-1]
        below = np.cumsum(part.weights, axis=-1) - part.weights
        thresholds.append(np.broadcast_to(below, (count, len(differs))).ravel())
        sizes.append(np.tile(differs.sum(axis=1), count))
        literals.append((part.literals[:, differs.nonzero()[1]] ^ ~part.patterns[differs]).ravel())
    starts = np.cumsum(np.concatenate(sizes), dtype=np.int32)
    return (
        np.concatenate(thresholds, dtype=np.int32),
        starts,
        np.concatenate(literals, dtype=np.int32),
    )
