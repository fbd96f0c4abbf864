"""The complete solver, and its CDCL and DPLL solvers alone."""

import random

import gpusat
from gpusat.exact import complete
from gpusat.exact.cdcl import solver as cdcl
from gpusat.exact.cdcl.backbone import Backbone
from gpusat.exact.cdcl.solver import CdclSolver
from gpusat.exact.complete import CompleteSolver
from gpusat.exact.dpll.solver import DpllSolver
from gpusat.formula.clauses import has_empty_clause, normalize
from gpusat.system.control import Control
from tests.oracle import exact as oracle

ENOUGH = 10**10


def formulas():
    yield from (oracle.awkward(seed, 30) for seed in range(1000))
    yield from (oracle.clustered(seed, 6, 14, 2.3) for seed in range(100))
    yield from (oracle.random_ksat(110, 470, seed) for seed in range(20))
    yield from (oracle.random_ksat(36, 760, seed, k=5) for seed in range(4))


def test_cdcl_and_dpll_agree_with_cadical():
    for formula in formulas():
        clauses = normalize(formula)
        if has_empty_clause(clauses):
            continue
        cdcl_solver, dpll_solver = CdclSolver(clauses), DpllSolver(clauses, False, 10)
        assert dpll_solver.run_until(ENOUGH)
        if oracle.is_satisfiable(formula):
            assert cdcl_solver.run_until(ENOUGH) == cdcl.MODEL
            assert oracle.satisfies(oracle.as_model(cdcl_solver.model()), formula)
            assert oracle.satisfies(oracle.as_model(dpll_solver.model()), formula)
        else:
            assert cdcl_solver.run_until(ENOUGH) == cdcl.REFUTED
            assert dpll_solver.model() is None


def test_slicing_changes_nothing(monkeypatch):
    monkeypatch.setattr(complete, "_CDCL_HEAD_START", 0)
    for seed in range(4):
        clauses, rng = normalize(oracle.random_ksat(150, 640, seed)), random.Random(seed)
        whole, search = CompleteSolver(clauses).advance(ENOUGH, Control()), CompleteSolver(clauses)
        while (sliced := search.advance(rng.randrange(300_000), Control())).status == "UNKNOWN":
            pass
        assert (sliced.status, sliced.work) == (whole.status, whole.work)
        assert whole.values is None or (sliced.values == whole.values).all()


def test_the_memo_refutes_the_pigeonhole_principle():
    outcome = CompleteSolver(normalize(oracle.pigeonhole(10))).advance(2 * 10**9, Control())
    assert outcome.status == "UNSATISFIABLE"
    assert outcome.work["memo_hits"] > 0


def test_random_3sat_of_200_variables():
    formula = oracle.random_ksat(200, 860, 0)
    assert not oracle.is_satisfiable(formula)
    assert CompleteSolver(normalize(formula)).advance(10**9, Control()).status == "UNSATISFIABLE"


def test_a_small_core_in_a_large_formula():
    n = 20_000
    core = [[x * 300 for x in clause] for clause in oracle.pigeonhole(5)]
    formula = gpusat.Formula([*oracle.random_ksat(n, 3 * n, 1), *core])
    assert CompleteSolver(normalize(formula)).advance(10**9, Control()).status == "UNSATISFIABLE"


def test_the_backbone_is_what_every_model_shares():
    for seed in range(300):
        formula = oracle.random_ksat(12, 30 + seed % 35, seed)
        backbone, models = Backbone(normalize(formula)), oracle.models(formula)
        backbone.advance(ENOUGH)
        assert backbone.complete
        assert backbone.refuted == (len(models) == 0)
        shared = {x for x in range(24) if ((models >> (x >> 1) & 1) != (x & 1)).all()}
        assert backbone.refuted or set(backbone.literals) == shared
