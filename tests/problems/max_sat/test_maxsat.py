"""Max-SAT against brute force and RC2."""

import random

import pytest

import gpusat
from gpusat import WeightedFormula
from gpusat.problems.max_sat.williams import optimiser
from gpusat.problems.max_sat.williams.clause_weighting import ClauseWeightingSearch
from tests.common import run_until
from tests.oracle import exact as oracle
from tests.spread import spread


@pytest.fixture(params=["with local search", "without"])
def any_upper_bound(request, monkeypatch):
    """Local search finds most optima, which would hide unsound pruning in branch and bound."""
    if request.param == "without":
        monkeypatch.setattr(ClauseWeightingSearch, "advance", lambda self, ticks: False)


def check(problem, expected, **options):
    costs = []
    result = gpusat.maxsat(problem, improved=costs.append, **{"seed": 1, "threads": 1, **options})
    assert result.cost == expected
    assert result.status == ("UNSATISFIABLE" if expected is None else "OPTIMUM FOUND")
    if expected is not None:
        assert oracle.satisfies(result.model, problem.hard)
        assert oracle.cost_of(result.model, problem) == expected == costs[-1]
        assert costs == sorted(set(costs), reverse=True)
    return result


def weighted(formula, seed, hard_share=0.15):
    rng, hard, soft = random.Random(seed), [], []
    for clause in formula:
        (hard if rng.random() < hard_share else soft).append(clause)
    soft += [[rng.choice((v, -v))] for v in range(1, formula.num_variables + 1, 2)]
    return WeightedFormula(hard, soft, [rng.choice((1, 1, 2, 7)) for _ in soft])


@pytest.fixture(scope="module")
def small():
    problems = (oracle.awkward_weighted(seed, 12) for seed in range(2000))
    return [(problem, oracle.least_cost(problem)) for problem in problems]


@pytest.fixture(scope="module")
def larger():
    problems = [weighted(oracle.clustered(seed, 5, 7, 2.5), seed) for seed in range(150)]
    problems += [weighted(oracle.random_ksat(26, 110, seed), seed) for seed in range(15)]
    problems += [weighted(oracle.random_ksat(30, 70, seed, k=2), seed) for seed in range(15)]
    return [(problem, oracle.rc2_cost(problem)) for problem in problems]


@pytest.mark.parametrize("form", ["practical", "paper"])
def test_small_problems(small, any_upper_bound, form, request):
    for problem, expected in spread(small, request.node.name):
        check(problem, expected, form=form)


@pytest.mark.parametrize("memo_limit", [0, 100])
def test_larger_problems(larger, any_upper_bound, memo_limit):
    for problem, expected in larger:
        check(problem, expected, memo_limit=memo_limit)


def test_short_rounds_on_any_number_of_threads(larger, any_upper_bound, monkeypatch):
    # Bounds then change in the middle of branch and bound, and the SAT checks are reached.
    monkeypatch.setattr(optimiser, "_ROUND_TICKS", 1)
    for problem, expected in larger[::4]:
        assert check(problem, expected).model == check(problem, expected, threads=3).model


def test_random_3sat_of_40_variables():
    problem = WeightedFormula(soft=oracle.random_ksat(40, 240, 1))
    check(problem, oracle.rc2_cost(problem))


def test_hard_clauses_that_need_the_sat_search():
    check(WeightedFormula(oracle.pigeonhole(9), [[1]]), None)
    check(WeightedFormula(soft=oracle.pigeonhole(9)), 1)


def test_a_stop_gives_the_best_so_far_without_calling_it_optimal():
    problem, costs = WeightedFormula(soft=oracle.random_ksat(300, 3000, 1)), []
    result = run_until(lambda _: costs, gpusat.maxsat, problem, improved=costs.append)
    assert result.status == "SATISFIABLE"
    assert result.cost == costs[-1] == oracle.cost_of(result.model, problem)
    assert gpusat.maxsat(problem, timeout=0).status == "UNKNOWN"


def test_costs_are_exact_up_to_the_limit():
    check(WeightedFormula([[1], [2]], [[-1], [-2]], [2**62, 2**62 - 2]), 2**63 - 2)
    with pytest.raises(gpusat.InputError, match="limit"):
        WeightedFormula([], [[-1], [-2]], [2**62, 2**62 - 1])


def test_plain_clauses_and_pysat_formulas():
    from pysat.formula import WCNF

    assert gpusat.maxsat([[1], [-1], [-1], []]).cost == 2
    wcnf = WCNF()
    wcnf.append([1, 2])
    wcnf.extend([[-1], [-2]], weights=[4, 3])
    assert gpusat.maxsat(wcnf).model == (-1, 2)


@pytest.mark.parametrize("function", [gpusat.solve, gpusat.count, gpusat.Formula])
def test_only_maxsat_takes_weights(function):
    with pytest.raises(gpusat.InputError, match="maxsat"):
        function(WeightedFormula([[1]], [[-1]]))
