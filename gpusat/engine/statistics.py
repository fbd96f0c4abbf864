"""What a count of successes says about their probability."""

import math

from gpusat.algorithms.plan import Plan
from gpusat.backends.tally import Tally
from gpusat.layout import GROUP

TAIL = 0.025  # on each side of a 95% interval


def interval(tally: Tally, independent: bool) -> tuple[float, float]:
    """Covers the true probability at least 95% of the time, at any sample size."""
    if not tally.trials:
        return 0.0, 1.0
    if independent:
        return clopper_pearson(tally.successes, tally.trials)
    share = tally.successes / tally.trials
    if tally.groups < 8:
        # Too few to bet on. Markov's inequality asks for no independence.
        return share * TAIL, 1 - (1 - share) * TAIL
    mean = tally.group_successes / (tally.groups * GROUP)
    spread = tally.groups * tally.group_squares - tally.group_successes**2
    variance = spread / (tally.groups * GROUP) ** 2
    low = _reach(mean, variance, tally.groups)
    high = _reach(1 - mean, variance, tally.groups)
    return max(min(mean - low, share), 0.0), min(max(mean + high, share), 1.0)


def clopper_pearson(successes: int, trials: int) -> tuple[float, float]:
    failures = trials - successes
    if not successes:
        return 0.0, -math.expm1(math.log(TAIL) / trials)
    if not failures:
        return TAIL ** (1 / trials), 1.0
    from scipy.special import betaincinv

    low = betaincinv(float(successes), float(failures + 1), TAIL)
    high = betaincinv(float(successes + 1), float(failures), 1 - TAIL)
    return float(low), float(high)


def _reach(mean: float, variance: float, count: int) -> float:
    """How far below the sample mean of independent values in [0, 1] their true mean may be.

    If the true mean is p, a bet of `stake` on each y = x/p − 1 is fair, so by Markov's inequality
    it multiplies its share of the money by 1/TAIL with probability at most TAIL. The shares sum
    to 1. log(1 + stake·y) ≥ stake·y + (log(1 − stake) + stake)·y² needs only two moments.
    """

    def refuted(gap: float) -> bool:
        p = mean - gap
        gain, risk = gap / p, (variance + gap * gap) / (p * p)
        return any(
            count * (stake * gain + (math.log1p(-stake) + stake) * risk)
            >= math.log((j + 1) * (j + 2) / TAIL)
            for j, stake in enumerate(0.8 * 0.4**j for j in range(40))
        )

    # A wider gap is refuted too: the real winnings only grow as p falls.
    gaps = [mean * 0.5**k for k in range(60, 0, -1)] + [mean * (1 - 0.5**k) for k in range(2, 40)]
    far = next((gap for gap in gaps if mean and refuted(gap)), mean)
    near = far / 2
    for _ in range(40 if far < mean else 0):
        middle = (near + far) / 2
        near, far = (near, middle) if refuted(middle) else (middle, far)
    return far


def _log_miss(log2_bound: float, tries: int) -> float:
    bound = 2.0**log2_bound
    return 0.0 if not tries else -math.inf if bound >= 1 else tries * math.log1p(-bound)


def miss_probability(plan: Plan, first: int, end: int) -> float:
    """A proved bound on the chance that these trials all fail on a satisfiable formula."""
    groups = -(-end // GROUP) - first // GROUP if first < end else 0
    by_trials = _log_miss(plan.log2_own_bound, end - first)
    return math.exp(min(by_trials, _log_miss(plan.log2_bound, groups)))


def log2_trials_needed(plan: Plan, miss: float) -> float:
    """Enough trials to bring `miss_probability` down to `miss`, as a logarithm."""

    def log2_tries(log2_bound: float) -> float:
        if log2_bound >= 0:
            return 0.0
        rate = log2_bound if log2_bound < -40 else math.log2(-math.log1p(-(2.0**log2_bound)))
        return math.log2(-math.log(miss)) - rate

    return min(log2_tries(plan.log2_own_bound), log2_tries(plan.log2_bound) + math.log2(GROUP))
