import json
import math

import numpy as np
import pytest

import gpusat
from gpusat.algorithms.registry import ALGORITHMS
from tests.formulas import awkward, uniform


def proved(found):
    return {b.algorithm: b for b in found if not b.asymptotic and not b.assumption}


def test_the_papers_bases():
    n = 1000
    found = gpusat.bounds(uniform(n, 4200), zeros=0.9)

    def bases(name):
        rows = (b for b in found if b.algorithm == name)
        return [2 ** ((b.log2_time or -b.log2_probability) / n) for b in rows]

    expected = {
        "schoening": [4 / 3, 1.072],
        "ppz": [1.5874],
        "it": [4 / 3, 1.3225],
        "covering": [1.5],
        "rolf": [1.3071],
        "williams": [1.8932],
    }
    for name, values in expected.items():
        assert bases(name) == pytest.approx(values, abs=1e-3)
    assert bases("ppsz")[:2] == pytest.approx([1.5874, 1.3071], abs=1e-4)
    assert bases("good-pairs")[0] < bases("hssw")[0] < 1.330258
    assert set(proved(found)) == set(ALGORITHMS)
    assert [
        "Assumption 1" in (b.assumption or "") for b in found if b.algorithm == "walk-modify"
    ] == [
        False,
        True,
        True,
    ]


def test_the_trials_reach_the_miss_probability():
    clauses = uniform(12, 150, (3, 4))
    found = proved(gpusat.bounds(clauses, miss=1e-3))
    assert set(ALGORITHMS) - set(found) == {"hssw", "good-pairs"}
    for name in "schoening", "ppz", "indset-walk":
        trials = math.ceil(2 ** found[name].log2_trials)
        result = gpusat.solve(clauses, name, trials=trials, device="cpu", threads=1)
        assert result.miss_probability == pytest.approx(1e-3, rel=0.05)


@pytest.mark.parametrize("k", [3, 4, 7])
def test_half_of_the_counted_walks_arrive_in_time(k):
    """The Markov chain of Schöning's proof, computed exactly from every Hamming distance."""
    for n in range(1, 41):
        arrives = np.eye(4 * n + 2)[0]
        for _ in range(3 * n):
            arrives[1:-1] = (arrives[:-2] + (k - 1) * arrives[2:]) / k
        assert (arrives[: n + 1] * float(k - 1) ** np.arange(n + 1) >= 0.5).all()


def test_degenerate_formulas_have_finite_bounds():
    for clauses, n in [([], 0), ([[]], 0), *map(awkward, range(20))]:
        for b in gpusat.bounds(gpusat.Formula(clauses, n), zeros=n % 2):
            numbers = (
                [b.log2_time] if b.log2_trials is None else [-b.log2_probability, b.log2_trials]
            )
            assert all(-1e-9 <= number < 100 for number in numbers), b


def test_the_command_works_far_past_the_range_of_floats(command, cnf):
    path = cnf(uniform(6000, 9000), 6000)
    rows = [line.split() for line in command("bounds", path).stdout.splitlines()]
    assert rows[2] == ["schoening", "1.55e-750", "8.89e+750", "-", "proved"]
    first = json.loads(command("bounds", path, "--json", "--miss", 0.5).stdout)["bounds"][0]
    assert first["log2_probability"] == pytest.approx(6000 * math.log2(3 / 4) + math.log2(2 / 3))
    assert first["log2_trials"] == pytest.approx(math.log2(math.log(2)) - first["log2_probability"])
