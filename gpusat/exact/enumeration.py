"""The optimum of a tiny max-cut, QUBO or Ising problem, from the value of every assignment."""

from fractions import Fraction

import numpy as np

from gpusat.formula.quadratic.problem import Quadratic
from gpusat.program.arrays import Array

MOST_VARIABLES, MOST_ENTRIES = 20, 10_000
# An entry's factor, less a constant, as multiples of x, y and xy for its variables' bits x and y.
_BITS = {"cut": (1, 1, -2), "binary": (0, 0, 1), "spin": (-2, -2, 4)}


def optimum(problem: Quadratic, maximise: bool) -> Array | None:
    """The first best assignment, in exact arithmetic. None if the problem is too large for that."""
    if np.count_nonzero(present := problem.weights != 0) > MOST_ENTRIES:
        return None
    used, ends = np.unique([problem.rows[present], problem.columns[present]], return_inverse=True)
    if len(used) > MOST_VARIABLES:
        return None
    # A float is a whole number over a power of two, so the largest denominator serves them all.
    weights = list(map(Fraction, problem.weights[present].tolist()))
    scale = max((weight.denominator for weight in weights), default=1) * (-1 if maximise else 1)
    q = np.zeros((len(used), len(used)), object)
    for i, j, weight in zip(*ends.reshape(2, -1).tolist(), weights, strict=True):
        is_field = i == j and problem.kind == "spin"
        x, y, xy = (
            int(weight * scale) * k for k in ((-2, 0, 0) if is_field else _BITS[problem.kind])
        )
        q[i, i] += x
        q[j, j] += y
        q[max(i, j), min(i, j)] += xy
    best = int(_all_values(q.astype(np.int64) if np.abs(q).sum() < 1 << 63 else q).argmin())
    bits = np.zeros(problem.n, np.int8)
    bits[used] = best >> np.arange(len(used)) & 1
    return 1 - 2 * bits if problem.kind == "spin" else bits


def _all_values(q: Array) -> Array:
    """x'Qx for a lower triangular Q, indexed by the number whose bits are x."""
    values = np.zeros(1, q.dtype)
    for i, row in enumerate(q):
        gains = row[i : i + 1]  # of setting variable i, for each assignment of those before it
        for weight in row[:i]:
            gains = np.concatenate([gains, gains + weight])
        values = np.concatenate([values, values + gains])
    return values
