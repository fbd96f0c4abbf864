"""`polosat`, `lsu` and the totalizer, against brute force, RC2 and PySAT."""

import itertools
import random

import numpy as np
import pytest
from pysat.solvers import Solver

import gpusat
from gpusat import WeightedFormula
from gpusat.exact.cdcl import solver as cdcl
from gpusat.formula.clauses import from_lists, to_lists
from gpusat.problems.max_sat.problem import reduced
from gpusat.problems.max_sat.sat_based import member, polosat, totalizer
from gpusat.problems.max_sat.sat_based.relaxation import relax
from gpusat.problems.max_sat.sat_based.solver import EPOCH_OVER, GuidedSolver
from tests.oracle import exact as oracle
from tests.problems.max_sat.test_maxsat import check, weighted
from tests.problems.max_sat.test_members import run
from tests.spread import spread

LOOSE = weighted(oracle.random_ksat(150, 700, 1), 1, 0.7)


def signed(literal):
    return int((literal >> 1) + 1) * (-1 if literal & 1 else 1)


@pytest.fixture(scope="module")
def awkward():
    problems = (oracle.awkward_weighted(seed, 10) for seed in spread(range(600)))
    return [(problem, oracle.least_cost(problem)) for problem in problems]


@pytest.mark.parametrize("most_clauses", [0, 30, totalizer.MOST_CLAUSES])
def test_lsu_proves_optima_with_an_exact_a_coarse_or_no_totalizer(
    awkward, most_clauses, monkeypatch
):
    monkeypatch.setattr(totalizer, "MOST_CLAUSES", most_clauses)
    for problem, cost in spread(awkward, most_clauses, 2):
        check(problem, cost, algorithm="lsu")
    problem = weighted(oracle.random_ksat(22, 110, most_clauses), 1, 0.4)
    check(problem, oracle.rc2_cost(problem), algorithm="lsu")


def test_lsu_through_reductions_restarts_and_pauses(monkeypatch):
    monkeypatch.setattr(member, "SLICE", 20_000)
    check(WeightedFormula(soft=oracle.pigeonhole(7)), 1, algorithm="lsu")
    check(WeightedFormula(oracle.pigeonhole(7), [[1]]), None, algorithm="lsu")


def test_costs_are_exact_up_to_the_limit():
    problem = WeightedFormula([[1, 2], [3]], [[-1], [-2], [-3]], [2**61, 2**61 - 1, 2**62 - 1])
    check(problem, 2**61 + 2**62 - 2, algorithm="lsu")


def test_polosat_reaches_optima_and_claims_only_true_ones(awkward):
    for problem, cost in spread(awkward, "polosat", 2):
        result = gpusat.maxsat(problem, "polosat", seed=1, target=cost or 0, timeout=20)
        assert result.cost == cost
        assert (result.status == "UNSATISFIABLE") == (cost is None)


@pytest.mark.parametrize("algorithm", ["polosat", "lsu"])
def test_a_limit_on_work_gives_a_seeds_model(algorithm):
    first, second = (run(LOOSE, algorithm, trials=4000, threads=n) for n in (1, 3))
    assert first.status == "SATISFIABLE" and first.model == second.model
    assert run(LOOSE, algorithm, target=first.cost + 20).cost <= first.cost + 20


def test_beaver_finds_the_lexicographic_optimum_of_its_order():
    for seed in range(10):
        hard, rng = list(oracle.random_ksat(30, 90, seed)), random.Random(seed)
        soft = [[rng.choice((v, -v))] for v in range(1, 31)]
        relaxation = relax(reduced(WeightedFormula(hard, soft)))
        solver = GuidedSolver(relaxation.clauses, relaxation.penalty, optimistic=True)
        assert solver.run_until(10**9) == cdcl.MODEL
        order = np.random.default_rng(seed).permutation(np.flatnonzero(relaxation.penalty) ^ 1)
        solver.begin_epoch(order, polosat.BEAVER._replace(conflicts_in_a_call=10**6))
        assert solver.run_until(10**10) == EPOCH_OVER
        kept = []
        with Solver("g3", hard) as peer:
            for target in map(signed, order):
                kept += [target] * peer.solve([*kept, target])
        assert [signed(target) for target in order[solver.holds(order)]] == kept


@pytest.mark.parametrize("most_clauses", [25, 1000])
def test_a_totalizer_never_overrates_a_cost_and_is_exact_if_it_fits(most_clauses, monkeypatch):
    monkeypatch.setattr(totalizer, "MOST_CLAUSES", most_clauses)
    penalty, forbidden = np.array([3, 0, 0, 5, 3, 0, 11, 0, 0, 0, 0, 8, 1, 0]), 0
    made = totalizer.Totalizer(from_lists(7, [[0, 1]]), penalty, 17)
    clauses = [list(map(signed, clause)) for clause in to_lists(made.clauses)]
    assert len(clauses) <= most_clauses + 1
    with Solver("g3", clauses) as peer:
        for values in map(np.array, itertools.product([False, True], repeat=7)):
            literals = 2 * np.arange(7) + ~values
            extended = 2 * np.arange(made.clauses.n) + ~made.extended(values)
            for bound in 1, 9, 17:
                below = list(map(signed, made.below(bound)))
                allowed = peer.solve([*map(signed, literals), *below])
                assert allowed == peer.solve([*map(signed, extended), *below])
                is_below = penalty[literals].sum() < bound
                assert allowed == is_below if most_clauses == 1000 else allowed >= is_below
                forbidden += not allowed
    assert forbidden > 100
