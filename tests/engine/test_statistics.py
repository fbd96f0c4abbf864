import math

import numpy as np
import pytest
from scipy.stats import binomtest

import gpusat
from gpusat.backends.tally import Tally
from gpusat.engine.statistics import interval
from tests.formulas import uniform


def tally_of(groups):
    total, squares = int(groups.sum()), int((groups**2).sum())
    count = len(groups)
    return Tally(1024 * count, total, groups=count, group_successes=total, group_squares=squares)


@pytest.mark.parametrize(
    ("successes", "trials"), [(0, 1), (0, 10**6), (3, 50), (50, 50), (9, 10**9)]
)
def test_independent_trials_get_the_exact_interval(successes, trials):
    expected = binomtest(successes, trials).proportion_ci()
    assert interval(Tally(trials, successes), True) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("groups", [1, 7, 30, 1000])
@pytest.mark.parametrize(
    ("shares", "weights"),
    [((0, 1), (0.99, 0.01)), ((0, 1), (0.5, 0.5)), ((0.001, 0.6), (0.998, 0.002)), ((0.2,), (1,))],
)
def test_intervals_cover_however_much_a_group_shares(groups, shares, weights):
    rng, truth = np.random.default_rng(groups), np.dot(shares, weights)
    samples = (rng.binomial(1024, rng.choice(shares, groups, p=weights)) for _ in range(60))
    intervals = [interval(tally_of(sample), False) for sample in samples]
    assert sum(low <= truth <= high for low, high in intervals) >= 57


def test_group_intervals_narrow_like_the_normal_one():
    groups = np.random.default_rng(1).binomial(1024, np.linspace(0.1, 0.3, 100_000))
    low, high = interval(tally_of(groups), False)
    normal = 2 * 1.96 * groups.std() / 1024 / math.sqrt(len(groups))
    assert normal < high - low < 2.5 * normal


def test_zero_successes_are_judged_by_groups_where_they_share():
    walk, ppz = (
        gpusat.batch(uniform(12, 150), name, trials=1024_000, seed=1)
        for name in ("schoening", "ppz")
    )
    assert walk.interval == pytest.approx((0, 3.689 / 1024_000), rel=1e-3)
    assert ppz.interval[0] == 0 and 3.689 / 1000 <= ppz.interval[1] < 6 / 1000


def test_the_miss_probability_is_the_proved_one():
    clauses = uniform(20, 300)
    walk = gpusat.solve(clauses, "schoening", trials=3000, seed=1)
    assert (walk.status, walk.work["trials"]) == ("UNKNOWN", 3000)
    assert walk.miss_probability == pytest.approx((1 - 2 / 3 * 0.75**20) ** 3000)
    ppz = gpusat.solve(clauses, "ppz", trials=2048, seed=1)
    assert ppz.miss_probability == pytest.approx((1 - 0.5**20) ** 2048)


def test_with_no_limit_trials_end_once_a_miss_is_all_but_impossible():
    result = gpusat.solve(uniform(10, 150), "schoening", seed=1)
    assert result.status == "UNKNOWN" and 1e-13 < result.miss_probability <= 1e-12
