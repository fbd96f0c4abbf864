"""Starts in which each variable has its own probability (thesis 3.2 and 5.5)."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpusat.algorithms import sampling
from gpusat.algorithms.plan import Details
from gpusat.algorithms.sampling import ONE
from gpusat.errors import InputError, OptionError
from gpusat.formula.clauses import Clauses, max_width
from gpusat.program.arrays import I32, I64


class Start(NamedTuple):
    zero: I64  # each variable's probability of 0, in units of 1 / ONE
    details: Details

    def table(self) -> tuple[I32, I32, I32]:
        """Steps for the bias kernel. Variables at probability 1/2 keep their uniform start."""
        sure = np.flatnonzero(self.zero % ONE == 0)
        rest = np.flatnonzero(self.zero % (ONE // 2))
        weights = np.column_stack((self.zero[rest], ONE - self.zero[rest]))
        bernoulli = sampling.Categorical(2 * rest[:, None], np.array([[False], [True]]), weights)
        return sampling.table([*sampling.certain(2 * sure + (self.zero[sure] == ONE)), bernoulli])

    @property
    def is_uniform(self) -> bool:
        return bool((self.zero == ONE // 2).all())

    def log2_distance_pgf(self, ratio: float) -> float:
        """log2 E[ratio^d], where d is the start's Hamming distance to the least likely assignment.

        This is the probability generating function of d. At 0 it is the chance to start there.
        """
        right = np.minimum(self.zero, ONE - self.zero) / ONE
        with np.errstate(divide="ignore"):
            return float(np.log2(right + (1 - right) * ratio).sum())


def best_q0(zeros: float, k: int) -> Fraction:
    """The chance of 0 that is best for the walk if a model has this share of zeros.

    This is Theorem 3.1, whose two outer cases are printed swapped.
    """
    return min(max((k * Fraction(zeros) - 1) / (k - 2), Fraction(0)), Fraction(1))


def for_walk(
    clauses: Clauses,
    q0: float | None = None,
    zeros: float | None = None,
    hints: Mapping[int, float] | None = None,
) -> Start:
    best = None if zeros is None else float(best_q0(zeros, max(max_width(clauses), 3)))
    return for_modify(clauses, q0, best, hints)


def for_modify(
    clauses: Clauses,
    q0: float | None = None,
    zeros: float | None = None,
    hints: Mapping[int, float] | None = None,
) -> Start:
    """The start for Modify. Every guess must be right, so the best q0 is the share of zeros."""
    require_one(q0, zeros)
    q0 = zeros if q0 is None else q0
    chances = np.full(clauses.n, 0.5 if q0 is None else q0)
    details: Details = {} if q0 is None else {"q0": round(q0, 6)}
    zero = _units(chances)
    if hints:
        if max(hints) > clauses.n:
            raise InputError(f"the hints name variable {max(hints)}, but there are {clauses.n}")
        zero[np.array(list(hints)) - 1] = ONE - _units(np.array(list(hints.values())))
        details["hinted_variables"] = len(hints)
    return Start(zero, details)


def require_one(q0: float | None, zeros: float | None) -> None:
    if q0 is not None and zeros is not None:
        raise OptionError("give q0 or zeros, not both: zeros sets q0")


def _units(chances: np.ndarray) -> I64:
    """Rounds to multiples of 1 / ONE, but never to 0 or 1 from strictly between them."""
    return np.clip(np.floor(chances * ONE + 0.5), chances > 0, ONE - (chances < 1)).astype(np.int64)
