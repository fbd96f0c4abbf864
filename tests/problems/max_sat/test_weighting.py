"""The walkers of `weighting`, against costs and scores worked out from scratch."""

import numpy as np
import pytest

import gpusat
from gpusat import WeightedFormula
from gpusat.formula.clauses import to_lists
from gpusat.formula.weighted import HARD
from gpusat.problems.max_sat.problem import reduced
from gpusat.problems.max_sat.weighting import schemes, walker
from gpusat.problems.max_sat.weighting.repair import Repair
from gpusat.problems.max_sat.weighting.search import prepare
from gpusat.problems.max_sat.weighting.walker import Walker
from tests.oracle import exact as oracle
from tests.problems.max_sat.test_maxsat import weighted


def tables_of(formula):
    problem = reduced(formula)
    return prepare(problem.clauses, problem.weight)


def false_weight(tables, weights, values):
    clauses = zip(to_lists(tables.clauses), weights.tolist(), strict=True)
    return sum(w for clause, w in clauses if all(values[x >> 1] == x & 1 for x in clause))


@pytest.mark.parametrize("scheme", schemes.WITH_HARD_CLAUSES + schemes.ALL_SOFT)
def test_scores_and_the_best_assignment_stay_true(scheme, monkeypatch):
    monkeypatch.setattr(walker, "_FIRST_PATIENCE", 300)
    tables = tables_of(weighted(oracle.random_ksat(25, 160, 1), 1))
    search = Walker(tables, scheme._replace(sample=2), "test")
    for _ in range(12):
        search.advance(100_000, search.values() if search.cost < HARD else None)
        state = search._state
        penalties, listed = state.by_clause[1::2], state.improving[: state.registers[walker.LISTED]]
        now = false_weight(tables, penalties, state.values)
        for variable, flip in enumerate(np.eye(25, dtype=np.uint8)):
            score = now - false_weight(tables, penalties, state.values ^ flip)
            assert state.score[variable] == score
            assert score <= 0 or variable in listed
        if search.cost < HARD:
            assert false_weight(tables, tables.weight, search.values()) == search.cost
    assert search._runs > 1


def test_awkward_problems_reach_their_optimum():
    for seed in range(120):
        problem = oracle.awkward_weighted(seed, 10)
        result = gpusat.maxsat(problem, "weighting", seed=seed, trials=20_000)
        assert result.cost == oracle.least_cost(problem), seed
        if result.model is not None:
            assert oracle.satisfies(result.model, problem.hard)
            assert oracle.cost_of(result.model, problem) == result.cost


def test_larger_problems_reach_their_optimum():
    for seed in range(10):
        problem = weighted(oracle.clustered(seed, 8, 9, 2.5), seed)
        cost = oracle.rc2_cost(problem)
        assert gpusat.maxsat(problem, "weighting", seed=1, target=cost, trials=1e6).cost == cost


def equal_variables(n):
    """All equal, so the two models are n flips apart. The soft clauses lean to the worse one."""
    hard = [clause for v in range(1, n) for clause in ([v, -v - 1], [-v, v + 1])]
    return WeightedFormula(hard, [[-1], [2, 3]], [1, 5])


def test_cdcl_moves_between_distant_models():
    search = Repair(tables_of(equal_variables(300)), "test")
    search.advance(2_000_000, None)
    assert search.cost == 1 and search.values().all()


def test_cdcl_refutes_the_hard_clauses():
    result = gpusat.maxsat(WeightedFormula(oracle.pigeonhole(5), [[1]]), "weighting")
    assert (result.status, result.algorithm) == ("UNSATISFIABLE", "weighting")
