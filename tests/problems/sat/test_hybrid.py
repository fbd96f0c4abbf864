"""Searches on XOR and cardinality constraints, against enumeration."""

import random
from math import comb

import numpy as np
import pytest

import gpusat
from gpusat import Formula
from gpusat.formula.check import signed
from gpusat.formula.clauses import normalize
from gpusat.formula.hybrid import elimination, encoding
from gpusat.formula.hybrid.extraction import extracted, share_in_xors
from gpusat.formula.hybrid.parts import formula_of, parts_of
from gpusat.formula.hybrid.reduction import Reduction
from gpusat.problems.sat import auto, members
from gpusat.problems.sat.hybrid import team
from gpusat.problems.sat.hybrid.walker import Walker
from tests.formulas import planted, uniform
from tests.oracle.hybrid import brent_equations, holds, mixture, models, planted_xors, xor_clauses
from tests.spread import spread

ON_A_CORE = {"seed": 1, "threads": 1, "device": "cpu"}


@pytest.fixture
def only_the_team(monkeypatch):
    monkeypatch.setattr(auto, "PRELUDE_SECONDS", 0)
    monkeypatch.setattr(members, "MEMBERS", ())


def as_cnf(xors, clauses=()):
    """Cut into pieces, and shuffled."""
    written = [list(clause) for clause in encoding.encoded(Formula(clauses, xors=xors))]
    for part in (written, *written):
        random.Random(len(part)).shuffle(part)
    return written


def test_counts_and_samples_equal_enumeration():
    for seed in spread(range(180)):
        formula, expected = mixture(seed)
        assert gpusat.count(formula, threads=1).count == len(expected)
        if seed % 4 == 0:
            found = gpusat.sample(formula, 5000, **ON_A_CORE)
            assert sorted(map(signed, found.models)) == expected and found.complete
            over = gpusat.sample(formula, 5, over=[1], **ON_A_CORE).models
            assert sorted(signed(row)[0] for row in over) == sorted({m[0] for m in expected})


@pytest.mark.parametrize("budget", [0, 1 << 20], ids=["adders", "totalizer"])
def test_each_bound_keeps_the_number_of_models(budget, monkeypatch):
    monkeypatch.setattr(encoding, "TOTALIZER_BUDGET", budget)
    for size in (11, 12):
        for bound in range(size + 2):
            formula = Formula(at_least=[(bound, range(1, size + 1))])
            expected = sum(comb(size, k) for k in range(bound, size + 1))
            assert gpusat.count(formula, threads=1).count == expected


def test_a_reduction_keeps_the_count_and_restores_each_model():
    for seed in spread(range(300)):
        formula, expected = mixture(seed)
        reduction = Reduction(parts_of(formula))
        left = formula_of(reduction.parts)
        found = models(left.num_variables, list(left), left.xors, left.at_least)
        restored = {signed(reduction.restore(np.array(model) > 0)) for model in found}
        assert restored <= set(expected) and len(found) == len(expected) << reduction.determined


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [("hybrid", {"trials": 3}), ("xor-anneal", {"trials": 512}), ("auto", {})],
)
def test_searches_find_a_model_where_there_is_one(algorithm, settings):
    for seed in spread(range(90), algorithm):
        formula, expected = mixture(seed)
        result = gpusat.solve(formula, algorithm, simplify=seed % 3 == 0, **settings, **ON_A_CORE)
        assert result.model in expected if expected else not result.satisfiable


def test_a_race_finds_every_model(monkeypatch):
    monkeypatch.setattr(auto, "PRELUDE_SECONDS", 0)
    monkeypatch.setattr(members, "MEMBERS", [m for m in members.MEMBERS if m.name == "williams"])
    for formula, expected in (
        case for case in map(mixture, spread(range(45))) if len(case[1]) < 30
    ):
        result = gpusat.solve(formula, race=True, models=99, threads=2, device="cpu")
        assert sorted(result.models) == expected and result.satisfiable == bool(expected)


def test_only_whole_xors_are_found():
    whole, other = xor_clauses([1, -2, 3, 4]), xor_clauses([2, 3, 5])
    clauses = [*whole, *whole[:2], *other[1:], other[1], [-2, 3, 5]]
    found = extracted(normalize(Formula(clauses)))
    assert (found.xors.m, found.others.m) == (1, 7)
    assert share_in_xors(normalize(Formula(uniform(1500, 7000)))) == 0
    assert share_in_xors(normalize(Formula(as_cnf(planted_xors(1800, 1800, 3))))) == 1


def test_elimination_finds_the_units_and_equivalences_that_hold():
    for seed in range(40):
        xors = planted_xors(9, 6 + seed % 3, 3 + seed % 2, seed)
        values = np.array(models(9, (), xors)) > 0
        classes = {(column ^ column[0]).tobytes() for column in values.T} - {bytes(len(values))}
        left = Reduction(parts_of(Formula(xors=xors, at_least=[(1, range(1, 10))] * 2))).parts
        assert len(set(left.counted.literals >> 1)) in (0, len(classes))
        assert len(set(left.xors.literals >> 1)) <= len(classes)


@pytest.mark.parametrize(
    "clauses", [[], [[v, -v - 1, v + 2] for v in (1, 5)]], ids=["pure", "mixed"]
)
def test_gauss_settles_a_system_that_is_hidden_in_clauses(clauses, only_the_team):
    xors = planted_xors(300, 330, 7, seed=2)
    won = gpusat.solve(as_cnf(xors, clauses), race=True, **ON_A_CORE)
    assert won.algorithm == "gauss" and not won.details and holds(won.model, clauses, xors)
    assert gpusat.solve(as_cnf(xors, clauses), **won.replay).model == won.model
    xors[0][0] *= -1
    assert gpusat.solve(as_cnf(xors, clauses), race=True, **ON_A_CORE).status == "UNSATISFIABLE"


def test_a_large_system_is_projected_on_the_few_variables_of_its_clauses():
    clauses, xors = uniform(12, 20), planted_xors(600, 560, 5)
    formula, free = Formula(clauses, 600, xors=xors), Formula(xors=xors, num_variables=600)
    assert not Reduction(parts_of(formula)).parts.xors.m
    assert gpusat.count(free).count == 1 << 40
    assert gpusat.count(formula).count == len(models(12, clauses)) << 28
    assert holds(gpusat.solve(formula, "hybrid", seed=1).model, clauses, xors)


def test_gauss_leaves_a_system_that_is_too_large_to_kissat(monkeypatch):
    monkeypatch.setattr(elimination, "MOST_BITS", 10)
    xors = planted_xors(20, 30, 5)
    result = gpusat.solve(Formula([[1, 2, -21]], xors=xors), "gauss")
    assert holds(result.model, xors=xors) and result.details == {"solver": "kissat"}


@pytest.mark.parametrize("native", [False, True])
def test_the_walker_finds_strassens_seven_products(native, only_the_team):
    clauses, xors = brent_equations(2, 7)
    formula = Formula(clauses, xors=xors) if native else Formula(as_cnf(xors, clauses))
    walker = Walker(Reduction(parts_of(formula)))
    assert walker.is_polynomial and walker.variables == 3 * 4 * 7
    won = gpusat.solve(formula, race=True, **ON_A_CORE)
    assert won.algorithm == "hybrid" and holds(won.model, clauses, xors)
    assert gpusat.solve(formula, **won.replay).model == won.model


def test_annealing_takes_the_place_of_focused(monkeypatch):
    monkeypatch.setattr(auto, "PRELUDE_SECONDS", 0)
    monkeypatch.setattr(members, "MEMBERS", members.MEMBERS[:1])
    monkeypatch.setattr(team.Team, "_gauss", lambda *_: None)
    monkeypatch.setattr(team, "FEW_VARIABLES", 0)
    formula = Formula([[1, 2, 3]], xors=planted_xors(30, 20, 5), at_least=[(2, [4, 5, 6])])
    won = gpusat.solve(formula, race=True, **ON_A_CORE)
    assert won.algorithm == "xor-anneal" and gpusat.solve(formula, **won.replay).model == won.model


def test_a_proof_comes_from_cdcl_even_if_elimination_refutes(tmp_path, monkeypatch):
    monkeypatch.setattr(auto, "PRELUDE_SECONDS", 0)
    monkeypatch.setattr(members, "MEMBERS", members.MEMBERS[-1:])
    clauses = as_cnf([[1, 2, 3], [3, 4, 5], [1, 2, 4, 5]])
    result = gpusat.solve(clauses, race=True, proof=tmp_path / "proof", **ON_A_CORE)
    assert (result.status, result.algorithm) == ("UNSATISFIABLE", "cdcl")


def test_limits_end_a_walk():
    formula = Formula(uniform(40, 400), at_least=[(15, range(1, 41))])
    alone = gpusat.solve(formula, "hybrid", trials=2)
    assert alone.status == "UNKNOWN" and alone.work == {"trials": 2, "flips": 3 * 32 * 64}
    assert gpusat.solve(formula, "hybrid", timeout=0.02).status == "UNKNOWN"
    assert len(gpusat.solve(Formula(xors=[[1, 2]]), "hybrid", models=9).models) < 3


def test_a_formula_without_xors_gets_no_further_members(monkeypatch):
    monkeypatch.setattr(auto, "PRELUDE_SECONDS", 0)
    monkeypatch.setattr(auto, "load", None)
    assert gpusat.solve(planted(60, 250), race=True, **ON_A_CORE).satisfiable


def test_a_batch_runs_on_xors_in_either_form():
    xors = planted_xors(24, 24, 3)
    native, written = (
        gpusat.batch(formula, "xor-anneal", trials=2000, sweeps=20, **ON_A_CORE)
        for formula in (Formula(xors=xors, num_variables=24), Formula(as_cnf(xors), 24))
    )
    assert 0 < native.successes < 2000 and native.digest == written.digest
    assert gpusat.batch(Formula(xors=xors), "focused", trials=512, **ON_A_CORE).successes
    with pytest.raises(gpusat.OptionError, match="clauses of up to 6"):
        gpusat.batch([range(1, 8)], "xor-anneal", trials=1)
