"""The temperatures of an anneal, in units of cost, from what flips cost at a local minimum.

Only correctly rounded operations are used, in a fixed order, so every platform gets the same ones.
"""

import math

import numpy as np

from gpusat.algorithms.spins.terms import Minimum
from gpusat.program.arrays import Array

HALVINGS = 8  # a schedule has up to 2^HALVINGS levels
QUENCH = 64  # one level in this many, and at least the last, is at temperature zero
HOT_BY_MEAN, COLD_BY_HOT, COLD_BY_CHEAP = 0.33, 0.2, 0.2
CHEAP = 0.1  # the quantile of a cheap flip
NARROW = 8  # up to this ratio of hot to cold, a linear fall is better than a geometric one


def hot_and_cold(minimum: Minimum) -> tuple[float, float]:
    """The temperatures at which typical variables begin to freeze, and cheap flips have frozen.

    Under large penalties the first follows the penalties, and the second the objective.
    """
    if not len(rises := np.sort(minimum.rises[minimum.rises > 0])):
        return 1.0, COLD_BY_HOT
    hot = HOT_BY_MEAN * float(rises.cumsum(dtype=float)[-1]) / len(rises)
    return hot, min(COLD_BY_HOT * hot, COLD_BY_CHEAP * int(rises[int(CHEAP * len(rises))]))


def schedule(hot: float, cold: float, sweeps: int) -> Array:
    """A fall and then a quench, as levels that share the sweeps equally."""
    steps, ratio = 1 << HALVINGS, cold / hot
    if hot <= NARROW * cold:
        fall = hot + (cold - hot) / steps * np.arange(steps)
    else:
        for _ in range(HALVINGS):
            ratio = math.sqrt(ratio)
        fall = np.cumprod([hot] + [ratio] * (steps - 1))
    levels = max(min(sweeps, steps), 1)
    warm = levels - max(levels // QUENCH, 1)
    places = (2 * np.arange(warm) + 1) * steps // max(2 * warm, 1)
    return np.append(fall[places], np.zeros(levels - warm))
