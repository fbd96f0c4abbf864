"""`anneal` against exact distributions and brute force, and its tables against floating point."""

import math
import random
from itertools import product

import numpy as np
import pytest

import gpusat
from gpusat import WeightedFormula
from gpusat.algorithms.anneal import temperatures
from gpusat.algorithms.anneal.trial import Annealer
from gpusat.algorithms.anneal.weights import search_weights
from gpusat.backends.base import Goal
from gpusat.backends.cpu.device import Cpu
from gpusat.backends.extract import unpack
from gpusat.formula.clauses import from_lists
from gpusat.formula.weighted_clauses import weighted_clauses
from tests.cuda.anneal_cases import ANNEAL
from tests.cuda.cases import SEED
from tests.formulas import uniform
from tests.oracle.anneal import HARD, cost


def run(program, first, end):
    return Cpu(1).open(program, 5).run(first, end, Goal(), lambda: False)


@pytest.mark.parametrize("temperature", [0.8, 2.5])
def test_costs_follow_the_boltzmann_distribution(temperature):
    clauses, draw = uniform(8, 40, (1, 2, 2, 3, 4), seed=2), random.Random(1)
    weights = [draw.randint(1, 4) for _ in clauses]
    costs = np.array([cost(clauses, weights, values) for values in product((0, 1), repeat=8)])
    mass = np.exp(-costs / temperature)
    annealer = Annealer(*weighted_clauses(WeightedFormula((), clauses, weights, 8)))
    schedule, groups = temperatures.fixed_point([temperature]), 600
    checked = 0
    for target in np.unique(costs).tolist():
        exact = mass[costs <= target].sum() / mass.sum()
        if not 0.002 < exact < 0.998:
            continue
        tally = run(annealer.program(60, target, schedule=schedule), 0, 1024 * groups)
        # Lanes share thresholds, so the standard error comes from the spread between groups.
        variance = tally.group_squares / groups - (tally.successes / groups) ** 2
        error = math.sqrt(variance / groups) / 1024
        assert error < 0.004
        assert abs(tally.successes / tally.trials - exact) < 4 * error
        checked += 1
    assert checked >= 4


def test_quantiles_are_those_of_an_exponential_draws_fractional_part():
    table = temperatures.quantiles()
    exact = -np.log2(1 - (np.arange(1024) + 0.5) / 2048)
    assert np.sort(table[:1024]) / 2**26 == pytest.approx(exact, abs=1e-7)
    assert table[1024:].tolist() == table[:15].tolist()


@pytest.mark.parametrize("sweeps", [1, 2, 4, 100, 256, 10**6])
def test_the_schedule_falls_geometrically_and_ends_at_zero(sweeps):
    levels = temperatures.schedule(300.0, 20.0, sweeps) / 2**14 / math.log(2)
    warm = levels[levels > 0]
    assert len(levels) == min(sweeps, 256) and not levels[len(warm) :].any()
    assert 0 < len(levels) - len(warm) <= max(len(levels) / 32, 1)
    middles = (np.arange(len(warm)) + 0.5) / max(len(warm), 1)
    assert warm == pytest.approx(300 * (20 / 300) ** middles, rel=0.012)


def test_search_weights():
    def of(*weights):
        units = from_lists(len(weights), [[2 * v] for v in range(len(weights))])
        return search_weights(units, np.array(weights)).tolist()

    assert of(3, 500, 7) == [3, 500, 7]
    assert of(3 << 40, 5 << 40) == [3, 5]
    assert of(1, 1, HARD) == [1, 1, 2] and of(HARD) == [1]
    assert of(10, 40, HARD) == [1, 4, 6]
    assert of(1, 300_001, 400_000) == [1, 293, 391]
    assert of(1, 2, 2**62 - 1) == [1, 1, 2**18]


def test_a_variable_of_enormous_total_weight_does_not_overflow():
    soft = [[1, v] for v in range(2, 9002)] + [[-v] for v in range(2, 20002)]
    weights = [2**40] * 9000 + [1] * 20000
    program = Annealer(*weighted_clauses(WeightedFormula((), soft, weights))).program(3, 0, True)
    best = run(program, 0, 64).best
    assert unpack(best.values, 20001)[0]
    assert best.cost == cost(soft, weights, unpack(best.values, 20001))


@pytest.mark.parametrize("case", [c for c in ANNEAL if c.keep_best], ids=lambda case: case.name)
def test_the_best_is_the_first_trial_of_least_exact_cost(case):
    weights, found = case.weights or [1] * len(case.clauses), []
    for t in range(case.first, case.first + case.oracle_trials):
        values = case.oracle(case.clauses, case.n, SEED, t, **case.options).values
        if (lost := cost(case.clauses, weights, values)) is not None:
            found.append((lost, t, np.packbits(values).tobytes()))
    assert case.run(Cpu(1), trials=case.oracle_trials).best == min(found, default=None)


def test_success_is_by_the_exact_cost_when_weights_are_rounded():
    big = 2**60  # the search sees two equal weights
    problem = WeightedFormula(soft=[[1], [-1]], weights=[big, big + 1])
    shares = [
        gpusat.batch(problem, "anneal", trials=4096, sweeps=3, target=t, seed=1).probability
        for t in (big - 1, big, big + 1, HARD)
    ]
    assert shares == [0, pytest.approx(0.5, abs=0.05), 1, 1]


@pytest.mark.parametrize(
    ("problem", "least"),
    [
        (WeightedFormula(), 0),
        (WeightedFormula(num_variables=3), 0),
        (WeightedFormula(soft=[[], [1, -1], [2], [-2]], weights=[7, 9, 0, 3]), 7),
        (WeightedFormula(hard=[[1, 2]], soft=[[-1], [-2]], weights=[3, 5]), 3),
        (WeightedFormula(hard=[[]], soft=[[1]]), None),
        ([[1], [-1], [1, 1]], 1),
    ],
)
def test_awkward_problems(problem, least):
    def successes(target):
        return gpusat.batch(problem, "anneal", trials=600, sweeps=9, target=target).successes

    assert successes(HARD) == 0 if least is None else successes(least) > 0
    assert not least or successes(least - 1) == 0
