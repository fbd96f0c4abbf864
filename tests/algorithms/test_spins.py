"""The tables of the kernel for couplings, and its batches and reads, against enumeration."""

from itertools import pairwise, product

import numpy as np
import pytest

from gpusat.algorithms.spins.adders import adders
from gpusat.algorithms.spins.temperatures import hot_and_cold
from gpusat.algorithms.spins.terms import descend, first_minimum, terms_of
from gpusat.algorithms.spins.trial import prepare
from gpusat.algorithms.spins.weights import rounded
from gpusat.backends.base import Goal
from gpusat.backends.cpu.device import Cpu
from gpusat.engine.devices import cpu_only
from gpusat.problems.ising.reads import reads
from gpusat.system.control import Control
from tests.oracle.spins import energies, energy, model_of, random_terms

WHOLE = random_terms(5, 14, (1, 2, 2, 3, 4), lambda draw: draw.randint(1, 3))
REAL = random_terms(5, 14, (1, 2, 2, 3), lambda draw: draw.uniform(0.1, 3), seed=2)
RING = [(-1, tuple(sorted((v, (v + 1) % 5)))) for v in range(5)]  # plain sweeps cycle on it


def read(n, terms, betas, initial, trials, threads=1):
    settings = {"trials": trials, "seed": 1, "devices": cpu_only(threads), "control": Control()}
    return reads(model_of(n, terms), len(betas), np.array(betas), initial, **settings)


@pytest.mark.parametrize("terms", [WHOLE, REAL, RING], ids=["whole", "real", "ring"])
def test_a_fixed_temperature_gives_independent_boltzmann_reads(terms):
    values = read(5, terms, [0.2] * 150, np.zeros((4000, 5), bool), 4000)
    weights = np.exp(-0.2 * energies(5, terms))
    expected = 4000 * weights / weights.sum()
    seen = np.bincount(values @ (16, 8, 4, 2, 1), minlength=32)
    assert ((seen - expected) ** 2 / expected).sum() < 65  # chi-squared's 0.9997 quantile


@pytest.mark.parametrize("n", [5, 130])
def test_each_read_starts_from_its_own_state(n):
    initial = np.random.default_rng(1).random((700, n)) < 0.5
    np.testing.assert_array_equal(read(n, WHOLE, [], initial, 700, threads=2), initial)


@pytest.mark.parametrize("terms", [WHOLE, REAL], ids=["whole", "real"])
def test_a_success_is_an_energy_of_at_most_the_target(terms):
    def successes(target):
        program = prepare(model_of(5, terms), Control(), 30, target).program
        return Cpu(1).open(program, 1).run(0, 512, Goal(), lambda: False).successes

    least = energies(5, terms).min().item()
    assert successes(least - 1e-9) == successes(-np.inf) == 0
    assert 200 < successes(least) <= successes(np.inf) == 512


def test_a_colour_class_has_no_two_variables_of_a_term():
    listed = random_terms(60, 90, (1, 2, 3, 5), lambda draw: 1)
    terms = terms_of(model_of(60, listed))
    table = adders(terms, terms.weights)
    classes = [set(table.order[a:b].tolist()) for a, b in pairwise(table.classes)]
    assert sorted(table.order) == list(range(60)) and sum(map(len, classes)) == 60
    assert all(len(own & set(term)) <= 1 for own, (_, term) in product(classes, listed))


def test_descent_ends_at_a_local_minimum_and_knows_its_cost():
    listed = random_terms(30, 120, (1, 2, 3), lambda draw: draw.randint(1, 1 << 50))
    found = descend(terms_of(model_of(30, listed)), np.zeros(30, bool))
    least = energy(listed, found.values.tolist())
    assert least == 2 * found.cost - sum(abs(w) for w, _ in listed)
    flipped = [energy(listed, row) for row in (found.values ^ np.eye(30, dtype=bool)).tolist()]
    assert flipped == [least + 2 * int(rise) for rise in found.rises] and min(flipped) >= least


def test_small_rewards_survive_large_penalties():
    """Pairs of which only one may be true, each with a reward of 2 for the second."""
    big = 100_003
    listed = [t for v in range(0, 40, 2) for t in ((big, (v, v + 1)), (1, (v + 1,)))]
    listed += [(3, (v,)) for v in range(40, 50)]
    terms = terms_of(model_of(50, listed))
    hot, cold = hot_and_cold(first_minimum(terms))
    weights, unit = rounded(terms, hot, cold)
    assert cold < 1 and hot > big / 10
    assert np.abs(weights * unit - terms.weights).max() < 0.1
