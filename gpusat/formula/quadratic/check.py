"""The cut or energy of an assignment, from the problem as read. Shares no code with any search."""

import math
from fractions import Fraction

import numpy as np

from gpusat.errors import GpusatError
from gpusat.formula.quadratic.problem import Quadratic
from gpusat.program.arrays import Array


def value_of(problem: Quadratic, values: Array) -> int | float:
    """The value of an int8 array of 0s and 1s, or of spins. A real one is rounded only once."""
    low = -1 if problem.kind == "spin" else 0
    if values.shape != (problem.n,) or not ((values == low) | (values == 1)).all():
        raise GpusatError("internal error: a search returned no assignment; run `gpusat selftest`")
    if not values.any():
        return problem.offset if problem.is_whole else float(problem.offset)
    products = problem.weights * _factors(problem, values)
    if problem.weights.dtype.kind == "f":
        return exact_sum(products, problem.offset)
    total = int(products.sum())
    return total + problem.offset if problem.is_whole else float(total + Fraction(problem.offset))


def has_every_entry_at_best(problem: Quadratic, values: Array, maximise: bool) -> bool:
    """A proof that the assignment is optimal, which adds no weights and so rounds none."""
    is_constant = problem.weights == 0
    if problem.kind == "cut":
        is_constant |= problem.rows == problem.columns
    wants_one = (problem.weights > 0) == maximise
    return bool((is_constant | (wants_one == (_factors(problem, values) == 1))).all())


def _factors(problem: Quadratic, values: Array) -> Array:
    """What each entry's weight is multiplied by."""
    first, second = values.take(problem.rows), values.take(problem.columns)
    if problem.kind == "cut":
        return first ^ second
    return np.where(problem.rows == problem.columns, first, first * second)


def exact_sum(floats: Array, start: float = 0) -> float:
    """What `math.fsum` gives, but sooner, for up to 2^26 numbers.

    Halves of mantissas that have the same exponent add up with no rounding.
    """
    bits = floats.view(np.int64)
    exponents, high = bits >> 52 & 0x7FF, (bits & -1 << 27).view(np.float64)
    sums = np.bincount(exponents, high).tolist() + np.bincount(exponents, floats - high).tolist()
    return math.fsum([start, *sums]) + 0.0  # never −0.0
