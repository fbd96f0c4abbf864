"""The dimod sampler."""

import unittest
from itertools import count

import dimod
import numpy as np
import pytest
from scipy.stats import chisquare

from gpusat import OptionError
from gpusat.ocean import AnnealingSampler

SAMPLER = AnnealingSampler(device="cpu", threads=1)


@dimod.testing.load_sampler_bqm_tests(AnnealingSampler)
class TestConformance(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(SAMPLER)


def model(vartype="SPIN", scale=0.37):
    linear = {"d": 1, "b": -2, "c": 0, "a": 0, "free": 0}
    quadratic = {("a", "b"): 3, ("b", "c"): -1, ("a", "c"): 2, ("c", "d"): 1}
    bqm = dimod.BQM(linear, quadratic, 5, vartype)
    bqm.scale(scale)
    return bqm


@pytest.mark.parametrize(
    ("vartype", "scale", "beta"), [("SPIN", 4, 0.1), ("BINARY", 0.37, 2), ("SPIN", 1 / 3, 0.8)]
)
def test_a_fixed_temperature_gives_the_boltzmann_distribution(vartype, scale, beta):
    bqm, reads = model(vartype, scale), 8000
    found = SAMPLER.sample(bqm, (beta, beta), reads, num_sweeps=60, seed=1)
    assert len(found) == reads and found.vartype is bqm.vartype
    assert found.record.energy == pytest.approx(bqm.energies(found))

    def codes(samples):
        return (samples.record.sample > 0) @ [
            1 << list("abcd").index(v) if v != "free" else 16 for v in samples.variables
        ]

    exact = dimod.ExactSolver().sample(bqm)
    chances = np.exp(-beta * exact.record.energy)
    counts = np.bincount(codes(found), minlength=32)[codes(exact)]
    assert chisquare(counts, reads * chances / chances.sum()).pvalue > 1e-4


def test_reads_of_a_long_warm_chain_have_its_mean_energy_and_differ():
    bqm = dimod.BQM.from_ising({}, {(i, i + 1): 1 for i in range(150)})
    found = SAMPLER.sample(bqm, (0.5, 0.5), 500, num_sweeps=60, seed=1)
    error = (150 / 500) ** 0.5 / np.cosh(0.5)  # in a chain, the couplings are independent
    assert abs(found.record.energy.mean() + 150 * np.tanh(0.5)) < 4 * error
    overlaps = np.corrcoef(found.record.sample) - np.eye(500)
    assert np.abs(overlaps).max() < 0.6


def test_parameters_without_effect_give_a_warning():
    for settings in ({"randomize_order": True}, {"proposal_acceptance_criteria": "Gibbs"}):
        with pytest.warns(UserWarning, match="fixed|Metropolis"):
            SAMPLER.sample(model(), num_sweeps=1, **settings)


def test_a_seed_gives_the_same_reads_however_the_schedule_is_written():
    def reads(sampler=SAMPLER, **settings):
        return sampler.sample(model(), **{"num_reads": 1500, "seed": 3} | settings).record.sample

    first = reads(
        beta_range=(0.25, 1), num_sweeps=6, num_sweeps_per_beta=2, beta_schedule_type="linear"
    )
    custom = {"beta_schedule_type": "custom", "beta_schedule": np.repeat([0.25, 0.625, 1], 2)}
    assert (first == reads(AnnealingSampler(threads=3), **custom)).all()
    assert (first != reads(**custom, seed=4)).any()


def test_the_default_range_is_d_waves():
    # The largest field is b's, and three variables have a smallest term of 1.
    info = SAMPLER.sample(model(scale=1), num_sweeps=1).info
    assert info["beta_range"] == pytest.approx([np.log(2) / 12, np.log(300) / 2])


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_initial_states(vartype):
    bqm, labels = model(vartype), ["c", "free", "a", "d", "b"]
    states = np.array([[1, 0, 0, 1, 0], [0, 0, 1, 1, 1]])
    given = {"initial_states": (states, labels), "num_sweeps": 0, "seed": 1}

    def bits(**settings):
        found = SAMPLER.sample(bqm, **given | settings)
        return (found.record.sample[:, list(map(found.variables.index, labels))] > 0).tolist()

    assert bits() == bits(num_reads=9)[:2] == states.tolist()
    assert bits(num_reads=4, initial_states_generator="tile") == 2 * states.tolist()
    with pytest.raises(ValueError, match="insufficient"):
        bits(num_reads=3, initial_states_generator="none")


def test_an_interrupt_keeps_the_reads_so_far():
    calls = count(1)
    found = SAMPLER.sample(
        model(), num_reads=10**8, num_sweeps=1, interrupt_function=lambda: next(calls) == 1100
    )
    assert len(found) == 1100


@pytest.mark.parametrize(
    "settings",
    [
        {"num_reads": 0},
        {"num_sweeps": 5, "num_sweeps_per_beta": 2},
        {"beta_range": (0, 1)},
        {"beta_range": (1, 2, 3)},
        {"beta_range": (np.nan, 1)},
        {"beta_schedule": [1]},
        {"beta_schedule": [-1], "beta_schedule_type": "custom"},
        {"num_sweeps": 2, "beta_schedule": [1], "beta_schedule_type": "custom"},
        {"beta_schedule_type": "cubic"},
        {"proposal_acceptance_criteria": "greedy"},
        {"seed": -1},
    ],
    ids=lambda settings: next(iter(settings)),
)
def test_bad_parameters(settings):
    with pytest.raises(OptionError, match=next(iter(settings))):
        SAMPLER.sample(model(), **settings)
