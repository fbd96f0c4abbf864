"""PPZ on 3-CNF, one trial at a time, as fast as plain Numba makes it: the baseline for lockstep.

It uses the same occurrence lists, has no branch on a literal, and gives a trial up at its first
conflict, which the lockstep kernel cannot do.
"""

import numpy as np
from numba import njit

from gpusat.algorithms.tables import neighbours
from gpusat.formula.clauses import Clauses
from gpusat.program.arrays import Array
from gpusat.program.layout import SLOT


@njit
def _successes(n: int, first: Array, others: Array, trials: int) -> int:
    order, is_false = np.arange(n).astype(np.uint64), np.zeros(2 * n, np.uint8)
    state, one, two, successes = np.uint64(1), np.uint64(1), np.uint64(2), 0
    for _ in range(trials):
        is_false[:] = 0
        for step in range(n):
            state = state * np.uint64(6364136223846793005) + one
            pick = np.uint64(step) + (
                (state >> np.uint64(32)) * np.uint64(n - step) >> np.uint64(32)
            )
            order[step], order[pick] = order[pick], order[step]
            literal, positive, negative = two * order[step], np.uint64(0), np.uint64(0)
            for i in range(first[literal], first[literal + one]):
                positive |= is_false[others[i, 0]] & is_false[others[i, 1]]
            for i in range(first[literal + one], first[literal + two]):
                negative |= is_false[others[i, 0]] & is_false[others[i, 1]]
            if positive & negative:
                break
            is_false[literal + ((positive | (state >> np.uint64(31) & ~negative)) & one)] = 1
        else:
            successes += 1
    return successes


def successes(clauses: Clauses, trials: int) -> int:
    first, others, _, _ = neighbours(clauses).arrays
    return _successes(clauses.n, first.astype(np.uint64), others.reshape(-1, 2) // SLOT, trials)
