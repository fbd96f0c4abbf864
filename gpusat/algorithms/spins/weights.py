"""The small weights that the kernel uses in place of the exact ones."""

import numpy as np

from gpusat.algorithms.spins.terms import Terms
from gpusat.program.arrays import I64, Array

MEDIAN_BITS = 0, 6, 8, 10, 13, 16, 20  # that may be kept of the median coupling
FIELD_BITS = 27  # the most in the total weight of a variable's terms
HOT_BITS = 17  # the most in a temperature
HOTTEST = 64  # times the largest field; hotter ones may be lowered to that, where all flips pass
TOLERANCE = 0.1  # of the cold temperature: the typical error in the cost of a flip


def rounded(terms: Terms, hot: float, cold: float) -> tuple[I64, float]:
    """Whole multiples of a unit, and the unit: the coarsest one that is fine enough at `cold`.

    The median coupling is a power of two of units. So equal penalties stay exact and cheap, where
    their rounding errors would otherwise add up.
    """
    if not terms.m:
        return terms.weights, 1.0
    magnitudes, is_coupling = np.abs(terms.weights), np.diff(terms.starts) > 1
    couplings = magnitudes[is_coupling] if is_coupling.any() else magnitudes
    median = float(np.partition(couplings, len(couplings) // 2)[len(couplings) // 2])
    field = _by_variable(terms, magnitudes).max()
    finest = max(field / 2**FIELD_BITS, min(hot, HOTTEST * field) / 2**HOT_BITS)
    exact = float(np.gcd.reduce(magnitudes))
    for bits in MEDIAN_BITS:
        unit = max(median / 2**bits, exact)
        while unit < finest:
            unit *= 2
        weights = np.rint(terms.weights / unit)
        if unit == exact:
            break
        errors = terms.weights / unit - weights
        # The error where all spins are equal, as in a sparse solution, and where they are random.
        error = max(_mean(np.abs(_by_variable(terms, errors))), _deviation(terms, errors))
        if error * unit <= TOLERANCE * cold:
            break
    return weights.astype(np.int64), unit


def _by_variable(terms: Terms, numbers: Array) -> Array:
    """Their sum over each variable's terms. It is added in order, so every platform agrees."""
    return np.bincount(terms.variables, np.repeat(numbers, np.diff(terms.starts)))


def _mean(numbers: Array) -> float:
    return float(numbers.cumsum()[-1]) / len(numbers)


def _deviation(terms: Terms, numbers: Array) -> float:
    return _mean(np.sqrt(_by_variable(terms, numbers * numbers)))
