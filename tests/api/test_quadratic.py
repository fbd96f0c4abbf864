"""`maxcut`, `qubo`, `ising` and their batches, from Python."""

import logging
import pickle
from decimal import Decimal
from fractions import Fraction
from unittest import mock

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import gpusat
from gpusat import InputError, InputWarning, OptionError
from gpusat.api import quadratic_run
from gpusat.problems.ising import search
from gpusat.problems.ising.members import NAMED
from gpusat.system import detach
from tests.common import outcome, run_until
from tests.oracle import quadratic as oracle

CPU = {"seed": 1, "device": "cpu", "threads": 1}
TRIANGLE = [(0, 1, 3), (1, 2, 2), (0, 2, -1)]
UPPER = np.array([[0, 3, -1], [0, 0, 2], [0, 0, 0]])
RING = oracle.ring(31)


@pytest.mark.parametrize(
    "graph",
    [
        TRIANGLE,
        [*map(list, TRIANGLE), [0, 1, 0]],
        [(1, 0), (0, 1, 2.0), (2, 2, 9), *TRIANGLE[1:]],
        {(1, 2): Fraction(2), (0, 1): Decimal(3), (2, 0): np.float32(-1)},
        UPPER,
        UPPER.T.astype(np.int8),
        (UPPER + UPPER.T).tolist(),
        sparse.csr_matrix(UPPER + UPPER.T + np.eye(3)),
        sparse.dok_array(UPPER),
        pd.DataFrame(UPPER + UPPER.T),
        nx.from_numpy_array(UPPER),
        nx.MultiDiGraph([(0, 1), (1, 0), (0, 1), (1, 2), (2, 1), (0, 2, {"weight": -1})]),
    ],
    ids=lambda graph: type(graph).__name__,
)
def test_every_kind_of_graph(graph):
    result = gpusat.maxcut(graph)
    assert (result.status, result.cut, type(result.cut)) == ("OPTIMUM FOUND", 5, int)
    assert (result.values, list(result.labels)) == ((0, 1, 0), [0, 1, 2])


def test_labels_keep_their_order_and_isolated_vertices_their_place():
    graph = nx.Graph()
    graph.add_nodes_from([5, "alone", (0, 1)])
    graph.add_edge((0, 1), 5, weight=0.5)
    result = gpusat.maxcut(graph)
    assert (result.cut, result.labels, result.values) == (0.5, (5, "alone", (0, 1)), (1, 0, 0))
    assert gpusat.maxcut([["a", "b", 1], ["b", "c", 2], ["a", "c", 3]]).cut == 5  # as from JSON
    assert gpusat.qubo({(9, 9): -1, (2, 9): 1}).labels == (2, 9)
    assert gpusat.maxcut([]).values == gpusat.qubo({}).values == gpusat.ising({}, {}).values == ()


def test_every_entry_of_a_matrix_counts_once():
    q = np.random.default_rng(1).integers(-9, 9, (6, 6))
    energies = [x @ q @ x for x in map(np.array, oracle.assignments("binary", 6))]
    for given in (q, q.tolist(), sparse.coo_array(q), dict(np.ndenumerate(q))):
        assert gpusat.qubo(given, offset=0.5).energy == min(energies) + 0.5
        assert gpusat.qubo(given, maximise=True).energy == max(energies)
    h, j = q.diagonal(), q - np.diag(q.diagonal())
    least = min(h @ s + s @ j @ s for s in map(np.array, oracle.assignments("spin", 6)))
    assert gpusat.ising(h, j).energy == gpusat.ising(dict(enumerate(h)), j).energy == least


def test_huge_integers_stay_exact():
    assert gpusat.qubo([[-(2**63) - 1, 0], [0, -1.0]]).energy == -(2**63) - 2
    assert gpusat.qubo([[-(2**53) - 1]], offset=-0.5).energy == -(2**53) - 2  # rounded once
    assert gpusat.maxcut(np.array([[0, 2**64 - 1], [0, 0]], np.uint64)).cut == 2**64 - 1
    edges = [(i, j, 10**30 + i) for i, j, _ in RING]
    result = gpusat.maxcut(edges, trials=64, **CPU)
    assert result.cut == oracle.value("cut", edges, result.values) > 29 * 10**30


def test_a_spin_coupled_to_itself_adds_a_constant():
    with pytest.warns(InputWarning, match="couples 'a' to itself"):
        assert gpusat.ising({"b": 1}, {("a", "a"): 5}).energy == 4


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
@pytest.mark.parametrize("maximise", [False, True])
def test_a_search_reaches_dimods_optimum(vartype, maximise):
    model = dimod.generators.gnp_random_bqm("abcdefghij", 0.6, vartype, random_state=2)
    model.add_linear_from((v, -0.7) for v in "bdf")
    model.add_variable("unused")
    best = (max if maximise else min)(dimod.ExactSolver().sample(model).record.energy)
    seen = []
    settings = {"maximise": maximise, "target": best, "improved": seen.append, **CPU}
    result = gpusat.qubo(model, algorithm="anneal", timeout=100, **settings)
    assert result.seconds < 100 and result.algorithm == "anneal"
    assert seen == sorted(set(seen), reverse=not maximise) and seen[-1] == result.energy
    sample = dict(zip(result.labels, result.values, strict=True))
    assert [result.energy, model.energy(sample)] == pytest.approx([best, best])
    assert gpusat.ising(model, maximise=maximise).energy == pytest.approx(best)


@pytest.mark.parametrize("weight", [1, 0.1, 2**-40, 10**30])
def test_a_cut_of_every_edge_is_proved_optimal(weight):
    edges = [(*edge, weight) for edge in nx.grid_2d_graph(5, 6).edges]
    result = gpusat.maxcut([*edges, (0, 0, weight), (0, 1, 7), (0, 2, 0)], timeout=100, **CPU)
    assert result.cut == pytest.approx(49 * weight + 7, rel=1e-15) and result.seconds < 100
    assert result.status == "OPTIMUM FOUND"
    assert len(repr(result)) < 300 and pickle.loads(pickle.dumps(result)) == result


def test_a_weight_that_is_lost_in_a_sum_of_floats_leaves_no_proof():
    result = gpusat.maxcut([(0, 1, w) for w in (1e20, 0.5, -1e20)], algorithm="tabu", **CPU)
    assert result.cut == 0.5 or result.status == "FEASIBLE"


def test_a_run_without_limits_says_when_it_ends(caplog):
    caplog.set_level(logging.INFO, "gpusat")
    with mock.patch.object(quadratic_run, "default_seconds", return_value=0):
        result = gpusat.maxcut(RING, **CPU)
    assert "ends after 0 s" in caplog.text
    assert (result.status, result.cut) == ("FEASIBLE", oracle.value("cut", RING, result.values))


def test_a_run_that_is_stopped_before_any_answer_still_has_one():
    with mock.patch.object(search, "minimise", return_value=None):
        result = gpusat.ising([1] * 30, offset=2)
    assert (result.energy, result.values, result.algorithm) == (32, (1,) * 30, "none")


@pytest.mark.parametrize("algorithm", NAMED)
def test_a_named_algorithm_with_a_limit_on_trials_repeats_itself(algorithm):
    edges = oracle.random_entries(60, 200, 1)
    one, other = (
        gpusat.maxcut(edges, algorithm, trials=3, **CPU | {"threads": threads})
        for threads in (1, 3)
    )
    assert (one.values, one.algorithm) == (other.values, algorithm)


@pytest.mark.parametrize("large", [detach.LARGE, 0])
def test_a_signal_keeps_the_best_answer(large):
    seen = []
    with mock.patch.object(detach, "LARGE", large):
        result = run_until(lambda _: seen, gpusat.maxcut, RING, improved=seen.append, **CPU)
    assert result.cut == seen[-1] == oracle.value("cut", RING, result.values) > 15


def test_a_search_that_misjudges_its_answer_is_caught():
    def misjudge(model, improved, **settings):
        improved(values := np.zeros(31, bool))
        return search.Best(values, -31, "anneal")

    faulty = mock.patch.object(search, "minimise", misjudge)
    with faulty, pytest.raises(gpusat.GpusatError, match="internal error"):
        gpusat.maxcut(RING, **CPU)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        ("maxcut", [np.array([[0, 1], [2, 0]])], "symmetric or triangular"),
        ("maxcut", [[[1, 2], [0, 1]]], "edges or a matrix"),
        ("maxcut", [np.ones((4, 3))], "must be square; pass edges as"),
        ("maxcut", [{0: {1: 2}}], "must be a pair"),
        ("maxcut", [["ab"]], "an edge must be"),
        ("maxcut", [[([], 1)]], "hashable"),
        ("maxcut", [dimod.BQM("SPIN")], "for qubo or ising"),
        ("maxcut", [nx.Graph([("a", "b", {"weight": "3"})])], r"\('a', 'b'\) must be a real"),
        ("qubo", [{(0, 1): float("nan")}], r"\(0, 1\) must be finite, not nan"),
        ("qubo", [np.array([[0, np.inf], [0, 0]])], r"\(0, 1\) must be finite, not inf"),
        ("qubo", [{(0, 1): 10**400}], "past the limit"),
        ("qubo", [np.array([[1j]])], "must be a real number"),
        ("qubo", [[[1, None], [2, 3]]], "must be a real number"),
        ("qubo", [[[1, 2], [3]]], "must be square"),
        ("qubo", [({(0, 0): 1}, 2.0)], "list of rows"),
        ("qubo", [pd.DataFrame([[1, None]] * 2, dtype="Int64")], "must be a real number"),
        ("qubo", [[np.ones((2, 2)), np.ones((2, 3))]], "must be a real number"),
        ("ising", [{}, [(0, 1, 1), (1, 0, 1), (1, 2, 0)]], "J could be entries or rows"),
        ("qubo", [np.ma.masked_equal([[1]], 1)], "mask"),
        ("qubo", [pd.DataFrame([[1]], ["a"], ["b"])], "same distinct labels"),
        ("qubo", [sparse.coo_array((10**8, 10**8))], "past the limit"),
        ("qubo", [dimod.QuadraticModel()], "not QuadraticModel"),
        ("ising", [[1, 2], np.zeros((3, 3))], "h has 2 fields, but J has 3"),
        ("ising", [{"a": 1}, UPPER], "'a', which is not a row of J"),
        ("ising", [[1, 2], {("a", "b"): 1}], "h must be a dict"),
        ("ising", [{"a": np.inf}], "field of 'a' must be finite"),
        ("ising", [dimod.BQM("SPIN"), {}], "must be left out"),
    ],
)
def test_bad_problems(function, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(gpusat, function)(*arguments)


@pytest.mark.parametrize(
    "option",
    [
        {"target": np.nan},
        {"target": Fraction(10**400, 3)},
        {"algorithm": "ppz"},
        {"maximise": 1},
        {"format": "coo"},
    ],
)
def test_bad_options(option):
    with pytest.raises(OptionError, match=next(iter(option))):
        gpusat.qubo({(0, 0): 1}, **option)


@pytest.mark.parametrize(
    ("name", "kind", "maximise"),
    [
        ("maxcut", "cut", True),
        ("qubo", "binary", False),
        ("qubo", "binary", True),
        ("ising", "spin", False),
    ],
)
def test_a_batch_without_sweeps_counts_the_assignments_that_meet_the_target(name, kind, maximise):
    pairs = {
        (i, j): w / 10 for i, j, w in oracle.random_entries(5, 12, 3) if i != j or name == "qubo"
    }
    entries, sign = [(*pair, w) for pair, w in pairs.items()], -1 if maximise else 1
    values = [round(oracle.value(kind, entries, x), 6) for x in oracle.assignments(kind, 5)]
    target = sorted(values, reverse=maximise)[8]
    share = np.mean([sign * value <= sign * target for value in values])
    given, own = (
        ({}, pairs) if name == "ising" else pairs,
        {"maximise": maximise} if name == "qubo" else {},
    )
    result = gpusat.batch(given, name, trials=20_000, sweeps=0, target=float(target), **own, **CPU)
    assert abs(result.probability - share) < 0.015 and result.details["target"] == float(target)


def test_a_batch_goes_on_from_its_checkpoint(tmp_path):
    settings = {"sweeps": 20, "target": 28, "checkpoint": tmp_path / "c.json", **CPU}
    gpusat.batch(RING, "maxcut", trials=700, **settings)
    resumed = gpusat.batch(RING, "maxcut", trials=3000, **settings)
    whole = gpusat.batch(RING, "maxcut", trials=3000, **settings | {"checkpoint": None})
    assert outcome(resumed) == outcome(whole) and 0 < whole.successes < 3000 and whole.seconds_to_99
    with pytest.raises(InputError, match="other options"):
        gpusat.batch(RING, "maxcut", trials=3000, **settings | {"target": 30})
    with pytest.raises(InputError, match="another formula"):
        gpusat.batch([(0, 1, 2), *RING[1:]], "maxcut", trials=3000, **settings)


def test_a_batch_whose_target_is_certain_or_impossible():
    for graph, target, successes in ((RING, 32, 0), (RING, -(10**30), 99), ([], 0, 99), ([], 1, 0)):
        result = gpusat.batch(graph, "maxcut", trials=99, sweeps=5, target=target, **CPU)
        assert result.successes == successes
    with pytest.raises(OptionError, match="needs a target"):
        gpusat.batch(RING, "maxcut", trials=1)
