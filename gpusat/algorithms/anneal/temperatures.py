"""The schedule and the tables behind the thresholds.

Only integers and correctly rounded operations are used, so they are the same on every platform.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from gpusat.program.arrays import I64, U32, Array
from gpusat.program.layout import FRACTION_BITS, PACK, QUANTILES, TEMPERATURE_BITS, WORD

LN_2 = 0.6931471805599453
HALVINGS = 8  # a schedule has 2^HALVINGS steps from hot to cold
MOST_LEVELS = 256
QUENCH = 32  # one level in this many, and at least the last, is at temperature zero
STRIDE = 633  # near QUANTILES / the golden ratio, so that a word's quantiles are spread evenly
# Tuned on spin glasses, max-cut and random Max-k-SAT.
HOT_BY_FIELD, COLD_BY_FIELD, COLD_BY_WEIGHT, HOT_BY_WEIGHT = 0.42, 0.08, 0.14, 0.125


def hot_and_cold(weight: I64, is_soft: Array, field: float) -> tuple[float, float]:
    """The temperatures at which variables begin to freeze, and light clauses are rarely lost."""
    soft = weight[is_soft] if is_soft.any() else weight
    if not len(soft):
        return 1.0, 1.0
    cold = COLD_BY_WEIGHT * int(np.partition(soft, len(soft) // 4)[len(soft) // 4])
    if is_soft.all():  # else the field is mostly that of the hard clauses
        cold = max(cold, COLD_BY_FIELD * field)
    return max(HOT_BY_FIELD * field, HOT_BY_WEIGHT * int(weight.max()), 2 * cold), cold


def schedule(hot: float, cold: float, sweeps: int) -> U32:
    """A geometric fall and then a quench, as levels that share the sweeps equally."""
    ratio = cold / hot
    for _ in range(HALVINGS):
        ratio = math.sqrt(ratio)
    steps = np.cumprod([hot] + [ratio] * (1 << HALVINGS))
    levels = min(sweeps, MOST_LEVELS)
    warm = levels - max(levels // QUENCH, 1)
    places = (2 * np.arange(warm) + 1 << HALVINGS) // max(2 * warm, 1)
    return fixed_point([*steps[places].tolist(), *[0.0] * (levels - len(places))])


def fixed_point(temperatures: Sequence[float]) -> U32:
    scaled = np.rint(np.array(temperatures) * (LN_2 * (1 << TEMPERATURE_BITS)))
    return np.minimum(scaled, (1 << 32) - 1).astype(np.uint32)


@cache
def quantiles() -> U32:
    """The fractional part of -log2(u), at the midpoints of equally likely intervals, shuffled.

    The first entries are repeated at the end, so that a word can read on from any place.
    """
    index = np.arange(QUANTILES + WORD // PACK - 1) * STRIDE % QUANTILES
    # The logarithm of x = 2u in [1, 2), a bit at a time: squaring x doubles it.
    x, logarithm = (1 << 30) + (2 * index + 1 << 29) // QUANTILES, np.zeros_like(index)
    for _ in range(FRACTION_BITS):
        x = x * x >> 30
        bit = x >> 31
        x, logarithm = x >> bit, logarithm << 1 | bit
    return ((1 << FRACTION_BITS) - 1 - logarithm).astype(np.uint32)
