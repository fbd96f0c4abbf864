"""Start distributions in fixed point, and the tables from which bias.cu samples them."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from gpusat.program.arrays import I32, Array
from gpusat.program.layout import GUARD, PROBABILITY_BITS

ONE = 1 << PROBABILITY_BITS  # probability 1


class Categorical(NamedTuple):
    """Tuples of literals, each of which independently draws one of the same truth patterns."""

    literals: Array  # [tuple, position]
    patterns: Array  # [pattern, position]: whether that literal is true
    weights: Array  # [pattern] or [tuple, pattern]: all positive, and ONE in sum


class Guard(NamedTuple):
    """Confines the parts up to the next guard to trials in which all these literals are true."""

    literals: Array


Parts = list[Categorical | Guard]


def certain(literals: Array) -> Parts:
    """Makes the literals true."""
    part = Categorical(literals.reshape(1, -1), np.ones((1, len(literals)), bool), np.array([ONE]))
    return [part] if len(literals) else []


def categorical(literals: Array, patterns: Array, probabilities: Sequence[Fraction]) -> Categorical:
    """Rounds the cumulative probabilities to fixed point. A possible pattern keeps a weight ≥ 1."""
    possible = [i for i, probability in enumerate(probabilities) if probability]
    sums = [0]
    for done, total in enumerate(accumulate(probabilities[i] for i in possible), 1):
        nearest = math.floor(total * ONE + Fraction(1, 2))
        sums.append(min(max(nearest, sums[-1] + 1), ONE - (len(possible) - done)))
    return Categorical(literals, np.asarray(patterns, bool)[possible], np.diff(sums))


def table(parts: Iterable[Categorical | Guard]) -> tuple[I32, I32, I32]:
    """The steps of bias.cu, as thresholds, starts and literals: one for each pattern of each tuple.

    A lane applies every step up to the one it drew, so each lists only its change from the last.
    """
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
