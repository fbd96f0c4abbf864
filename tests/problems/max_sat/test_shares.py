"""The shares of a Max-SAT race, at made-up moments of a run."""

from types import SimpleNamespace

import pytest

from gpusat.problems.max_sat import shares
from gpusat.problems.max_sat.members import NAMED
from gpusat.problems.max_sat.request import MaxsatRequest
from gpusat.problems.max_sat.shares import Gain


@pytest.fixture
def parts(monkeypatch):
    """Each search's part of the cores at a time, after `gains`: pairs of a search and a time."""

    def at(seconds, gains, race=True, lower_bound=0, is_narrow=False, all_soft=False):
        monkeypatch.setattr(shares, "now", lambda: seconds)
        last = {name: Gain(number, time) for number, (name, time) in enumerate(gains, 1)}
        results = SimpleNamespace(
            gains=last, latest_gain=max(last.values()), best=True, cost=50, lower_bound=lower_bound
        )
        context = SimpleNamespace(
            request=MaxsatRequest("auto", "practical", 0, 1, 1, None, None, race),
            problem=SimpleNamespace(is_huge=False, clauses=SimpleNamespace(n=5000)),
            williams=SimpleNamespace(is_narrow=is_narrow),
            results=results, began=0, size=100_000, all_soft=all_soft, soft_clauses=500,
            soft_weight=10**6 if all_soft else 500,
        )  # fmt: skip
        found = {name: shares.share(context, name) for name in NAMED}
        return {name: share / sum(found.values()) for name, share in found.items()}

    return at


def test_the_search_that_gains_has_most_of_the_core(parts):
    found = parts(3, [("polosat", 0.2), ("weighting", 2), ("weighting", 2.9)])
    assert found["weighting"] > 0.7 and found["anneal"] < 0.02
    found = parts(3, [("weighting", 0.2), ("polosat", 2), ("polosat", 2.9)])
    assert found["polosat"] + found["lsu"] > 0.8 and found["weighting"] < 0.02


def test_after_a_long_stall_the_others_get_another_chance(parts):
    found = parts(60, [("weighting", 1)])
    assert min(found["polosat"], found["lsu"]) > 0.1 and found["rc2"] > 0.3
    assert found["anneal"] < 0.02


def test_a_likely_proof_gets_most_of_the_core(parts):
    gains = [("weighting", 0.5)]
    assert parts(1, gains, is_narrow=True)["williams"] > 0.58 > 10 * parts(1, gains)["williams"]
    assert parts(1, gains, all_soft=True)["rc2"] > 0.58
    gains = [("rc2", 1), ("weighting", 1)]
    assert parts(1, gains, lower_bound=48)["rc2"] > 3 * parts(1, gains, lower_bound=5)["rc2"]


def test_without_a_race_the_lineup_is_the_released_one(parts):
    found = parts(1, [("weighting", 0.5)], race=False)
    assert {name for name in found if found[name]} == {"williams", "weighting", "anneal"}
