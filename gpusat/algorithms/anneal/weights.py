"""The small weights that the search uses in place of the exact ones."""

import numpy as np

from gpusat.formula.clauses import Clauses, widths
from gpusat.formula.weighted import HARD
from gpusat.program.arrays import I64

MEDIAN_BITS = 9  # kept of the median weight; each further bit costs half a full adder a term
WEIGHT_BITS = 18  # the most in a soft weight
FIELD_BITS = 27  # the most in the total weight of a variable's clauses, before rounding


def search_weights(clauses: Clauses, weight: I64, penalty: int = 1) -> I64:
    """Weights in about the same ratios, all positive.

    A hard clause weighs a little more than the soft clauses of any one literal, times `penalty`.
    """
    is_soft = weight != HARD
    soft, scaled = weight[is_soft], np.zeros(clauses.m, np.int64)
    if len(soft):
        soft = soft // np.gcd.reduce(soft)
        median = int(np.partition(soft, len(soft) // 2)[len(soft) // 2])
        excess = median.bit_length() - MEDIAN_BITS, int(soft.max()).bit_length() - WEIGHT_BITS
        scaled[is_soft] = _shifted(soft, max(excess))
    if len(soft) < clauses.m:
        least = _heaviest_literal(clauses, scaled) * 9 // 8 + 1
        # Rounded up to two binary digits, since each digit takes an adder.
        dropped = max(least.bit_length() - 2, 0)
        scaled[~is_soft] = min(penalty * -(-least >> dropped) << dropped, 4 << WEIGHT_BITS)
    return _shifted(scaled, _heaviest_literal(clauses, scaled).bit_length() + 1 - FIELD_BITS)


def _shifted(weight: I64, bits: int) -> I64:
    """Divided by 2^bits and rounded to the nearest, but not to zero."""
    return weight if bits <= 0 else np.maximum((weight >> bits - 1) + 1 >> 1, 1)


def _heaviest_literal(clauses: Clauses, weight: I64) -> int:
    # The sums are whole numbers below 2^53, so doubles hold them exactly.
    return int(np.bincount(clauses.literals, np.repeat(weight, widths(clauses))).max(initial=0))
