"""Confidence intervals for a trial's success probability, and bounds on missing a model.

In some algorithms the trials of a group share randomness, such as PPZ's permutation. Only the
groups are then independent samples, and a binomial interval would be too narrow.
"""

import math

from gpusat.algorithms.plan import Plan
from gpusat.backends.tally import Tally
from gpusat.program.layout import GROUP
from gpusat.system.control import importing

TAIL = 0.025  # on each side of a 95% interval


def interval(tally: Tally, independent: bool) -> tuple[float, float]:
    """A confidence interval whose coverage is at least 95% at any sample size."""
    if not tally.trials:
        return 0.0, 1.0
    if independent:
        return clopper_pearson(tally.successes, tally.trials)
    share = tally.successes / tally.trials
    if tally.groups < 8:
        # Too few groups for `_margin` to be useful. Markov's inequality needs no independence.
        return share * TAIL, 1 - (1 - share) * TAIL
    mean = tally.group_successes / (tally.groups * GROUP)
    spread = tally.groups * tally.group_squares - tally.group_successes**2
    variance = spread / (tally.groups * GROUP) ** 2
    low = _margin(mean, variance, tally.groups)
    high = _margin(1 - mean, variance, tally.groups)
    return max(min(mean - low, share), 0.0), min(max(mean + high, share), 1.0)


def clopper_pearson(successes: int, trials: int) -> tuple[float, float]:
    """The exact binomial interval (Clopper and Pearson, 1934). The extreme cases avoid SciPy."""
    failures = trials - successes
    if not successes:
        return 0.0, -math.expm1(math.log(TAIL) / trials)
    if not failures:
        return TAIL ** (1 / trials), 1.0
    with importing():
        from scipy.special import betaincinv

    low = betaincinv(float(successes), float(failures + 1), TAIL)
    high = betaincinv(float(successes + 1), float(failures), 1 - TAIL)
    return float(low), float(high)


def _margin(mean: float, variance: float, count: int) -> float:
    """How far below the sample mean of independent values in [0, 1] their true mean may be.

    This is a confidence bound by betting (Waudby-Smith and Ramdas, 2024). If the true mean is p,
    each y = x/p − 1 has mean 0, so the product of the (1 + λy) has mean 1, and by Markov's
    inequality it reaches 1/α with probability at most α. p is rejected if that happens for any λ
    on a geometric grid. The j-th has α = TAIL / ((j + 1)(j + 2)), and these sum to at most TAIL.

    The product is bounded from below by log(1 + λy) ≥ λy + (log(1 − λ) + λ)y² (Fan, Grama and Liu,
    2015), which needs only the sample's mean and variance.
    """

    def rejected(gap: float) -> bool:
        p = mean - gap
        mean_y, mean_y_squared = gap / p, (variance + gap * gap) / (p * p)
        return any(
            count * (lam * mean_y + (math.log1p(-lam) + lam) * mean_y_squared)
            >= math.log((j + 1) * (j + 2) / TAIL)
            for j, lam in enumerate(0.8 * 0.4**j for j in range(40))
        )

    # The exact product grows as p falls, so rejecting one gap rejects all wider ones. Find a
    # rejected gap on a coarse grid, then narrow it by bisection.
    gaps = [mean * 0.5**k for k in range(60, 0, -1)] + [mean * (1 - 0.5**k) for k in range(2, 40)]
    far = next((gap for gap in gaps if mean and rejected(gap)), mean)
    near = far / 2
    for _ in range(40 if far < mean else 0):
        middle = (near + far) / 2
        near, far = (near, middle) if rejected(middle) else (middle, far)
    return far


def _log_miss(log2_bound: float, tries: int) -> float:
    bound = 2.0**log2_bound
    return 0.0 if not tries else -math.inf if bound >= 1 else tries * math.log1p(-bound)


def miss_probability(plan: Plan, first: int, end: int) -> float:
    """A proved bound on the chance that these trials all fail on a satisfiable formula."""
    # Two bounds hold, and the smaller is used: each trial's own randomness is an independent try,
    # and so is each group, with the full success probability.
    groups = -(-end // GROUP) - first // GROUP if first < end else 0
    by_trials = _log_miss(plan.log2_own_bound, end - first)
    return math.exp(min(by_trials, _log_miss(plan.log2_bound, groups)))


def log2_trials_needed(plan: Plan, miss: float) -> float:
    """Enough trials to bring `miss_probability` down to `miss`, as a base-2 logarithm."""

    def log2_tries(log2_bound: float) -> float:
        if log2_bound >= 0:
            return 0.0
        rate = log2_bound if log2_bound < -40 else math.log2(-math.log1p(-(2.0**log2_bound)))
        return math.log2(-math.log(miss)) - rate

    return min(log2_tries(plan.log2_own_bound), log2_tries(plan.log2_bound) + math.log2(GROUP))
