"""The searches for a low energy, against enumeration and planted optima."""

import threading
from itertools import product
from unittest import mock

import numpy as np
import pytest

from gpusat.algorithms.spins.terms import first_minimum, terms_of
from gpusat.backends.cuda.shapes import Shape
from gpusat.engine.devices import Devices, cpu_only
from gpusat.errors import OptionError
from gpusat.problems.ising import members, walker
from gpusat.problems.ising.annealing import crossover
from gpusat.problems.ising.clusters import clusters
from gpusat.problems.ising.context import IsingContext
from gpusat.problems.ising.search import minimise
from gpusat.system import detach
from gpusat.system.control import Control, Subtask
from tests.cuda.every_case import emulated
from tests.oracle.spins import energies, energy, model_of, random_terms

SMALL = {
    "sparse": random_terms(12, 20, (1, 2, 2), lambda draw: draw.randint(1, 9)),
    "dense": random_terms(12, 150, (2,), lambda draw: draw.randint(1, 1 << 54)),
    "real": random_terms(12, 40, (1, 2, 2), lambda draw: draw.uniform(0, 1e-9)),
    # Three groups that only weak couplings join.
    "parts": [
        (w * (10**6 if term[0] // 4 == term[-1] // 4 else 1), term)
        for w, term in random_terms(12, 90, (1, 2, 2), lambda draw: draw.randint(1, 9))
    ],
}
GLASS = random_terms(60, 180, (2,), lambda draw: 1)


def search(n, terms, algorithm="auto", threads=1, **settings):
    defaults = {"seed": 1, "trials": None, "target": None, "improved": len}
    defaults |= {"devices": cpu_only(threads), "threads": threads, "control": Control(60)}
    return minimise(model_of(n, terms), algorithm=algorithm, **defaults | settings)


@pytest.mark.parametrize("name", SMALL)
def test_every_search_finds_the_optimum(name):
    terms = SMALL[name]
    least = energies(12, terms).min().item()
    for settings in ({"algorithm": "anneal", "trials": 1}, {"algorithm": "tabu", "trials": 100}):
        best = search(13, terms, **settings)  # one variable is in no term
        assert best.energy == (None if name == "real" else least)
        assert energy(terms, best.values.tolist()) == pytest.approx(least, rel=1e-12, abs=0)


def test_a_race_spends_its_trials_on_a_large_dense_model(monkeypatch):
    monkeypatch.setattr(members, "_LARGE", 0)
    monkeypatch.setattr(IsingContext, "take", take := mock.Mock(return_value=False))
    search(12, SMALL["dense"], trials=1)
    take.assert_any_call("anneal", 512)


def test_wide_terms_are_for_anneal_alone():
    terms = random_terms(10, 30, (3, 4), lambda draw: 1)
    assert search(10, terms, trials=1).energy == energies(10, terms).min()
    with pytest.raises(OptionError, match="one or two variables"):
        search(10, terms, "tabu")


@pytest.mark.parametrize(("n", "terms"), [(0, []), (3, []), (3, [(2, (0,)), (-5, (0, 2))])])
def test_a_model_without_frustration_ends_at_once(n, terms):
    best = search(n, terms)
    assert best.optimal and len(best.values) == n and best.energy == -7 * bool(terms)


@pytest.mark.parametrize("large", [1, detach.LARGE])
def test_a_race_reports_improvements_on_the_calling_thread(large, monkeypatch):
    monkeypatch.setattr(detach, "LARGE", large)
    target, seen, threads = search(60, GLASS, "anneal", trials=1).energy, [], set()

    def improved(values):
        seen.append(energy(GLASS, values.tolist()))
        threads.add(threading.get_ident())

    best = search(60, GLASS, threads=3, target=target, improved=improved)
    assert seen == sorted(set(seen), reverse=True) and seen[-1] == best.energy <= target
    assert threads == {threading.get_ident()}


def test_a_stopped_run_still_has_an_answer():
    best = search(60, GLASS, control=Subtask(lambda: True))
    assert best.energy == energy(GLASS, best.values.tolist())


def test_a_seed_gives_the_same_improvements_on_every_device():
    def answer(**settings):
        best = search(60, GLASS, "anneal", trials=2000, **settings)
        return best.values.tolist(), best.energy

    with emulated(Shape(32, True), False) as gpu:
        assert answer() == answer(threads=3) == answer(devices=Devices((gpu,)))


def test_clusters_keep_every_difference_in_energy():
    terms, parents = SMALL["sparse"], np.random.default_rng(1).random((3, 12)) < 0.3
    smaller = clusters(terms_of(model_of(12, terms)), parents)
    own = smaller.terms
    listed = zip(own.weights, np.split(own.variables, own.starts[1:-1]), strict=True)
    mixes = [smaller.expanded(np.array(f)).tolist() for f in product((False, True), repeat=own.n)]
    gaps = np.array([energy(terms, mix) for mix in mixes]) - energies(own.n, list(listed))
    assert own.n < 12 and len(set(gaps)) == 1 and all(p in mixes for p in parents.tolist())


def test_crossover_takes_the_good_half_of_each_parent():
    chains = [(-1, (v, v + 1)) for v in range(39) if v != 19]
    parents = np.zeros((2, 40), bool)
    parents[0, 5:15] = parents[1, 25:35] = True
    child = crossover(terms_of(model_of(40, chains)), parents, 1, Control())
    assert energy(chains, child.tolist()) == -38


@pytest.mark.parametrize("count", [60, 900], ids=["lists", "matrix"])
def test_the_walker_keeps_its_energy_and_anneals_to_a_minimum(count):
    listed = random_terms(40, count, (1, 2, 2, 2), lambda draw: draw.randint(1, 50))
    terms, start = terms_of(model_of(40, listed)), np.ones(40, bool)
    graph = walker.graph_of(terms, first_minimum(terms))
    found = walker.walk(graph, start, 3000, 8, 1, Control())
    assert graph.dense == (count == 900) and found.energy == energy(listed, found.values.tolist())
    cooled = walker.anneal(graph, start, 500, 1, Control())
    assert energy(listed, cooled.tolist()) <= 0.9 * found.energy
