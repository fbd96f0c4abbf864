"""The searches of `maxsat` side by side: what timing may change, and what it may not."""

import signal
import sys
import threading

import numpy as np
import psutil
import pytest

import gpusat
from gpusat import WeightedFormula
from gpusat.problems.max_sat import annealing, members, rc2, sat_race
from gpusat.problems.max_sat.problem import reduced
from gpusat.problems.max_sat.results import Solution
from gpusat.problems.max_sat.sat_based import lsu, polosat
from gpusat.problems.max_sat.weighting import member as weighting
from gpusat.problems.max_sat.williams import optimiser, search
from gpusat.problems.max_sat.williams.clause_weighting import ClauseWeightingSearch
from tests.common import run_until, solver_processes, started, wait_until
from tests.cuda import double
from tests.formulas import dimacs
from tests.oracle import exact as oracle
from tests.problems.max_sat.test_maxsat import check, weighted
from tests.spread import spread

UNPROVABLE = weighted(oracle.random_ksat(150, 1200, 1), 1, 0.05)


@pytest.fixture(autouse=True)
def no_head_start(monkeypatch):
    monkeypatch.setattr(search, "HEAD_START", 0)


@pytest.fixture
def slow_exact_search(monkeypatch):
    monkeypatch.setattr(optimiser, "_ROUND_TICKS", 1)
    monkeypatch.setattr(ClauseWeightingSearch, "advance", lambda self, ticks: False)


@pytest.fixture(scope="module")
def solved():
    problems = [weighted(oracle.random_ksat(30, 140, seed), seed) for seed in range(6)]
    return [(problem, oracle.rc2_cost(problem)) for problem in problems]


def run(problem, *algorithm, **options):
    costs = []
    result = gpusat.maxsat(problem, *algorithm, improved=costs.append, **{"seed": 1} | options)
    assert oracle.satisfies(result.model, problem.hard)
    assert oracle.cost_of(result.model, problem) == result.cost == costs[-1]
    assert costs == sorted(set(costs), reverse=True)
    return result


def test_a_proof_ends_with_the_exact_searchs_own_model(solved, slow_exact_search):
    for problem, cost in solved:
        alone = check(problem, cost, algorithm="williams")
        for threads in 1, 5:
            assert check(problem, cost, threads=threads).model == alone.model


def test_a_race_proves_the_optimum(solved, slow_exact_search):
    for threads, (problem, cost) in enumerate(solved, 1):
        check(problem, cost, race=True, threads=threads)
    check(WeightedFormula(oracle.pigeonhole(6), [[1]]), None, race=True)


def test_rc2_against_brute_force():
    for seed in range(6):
        problem = oracle.awkward_weighted(seed, 12)
        check(problem, oracle.least_cost(problem), algorithm="rc2")
    problem = weighted(oracle.random_ksat(14, 90, 1), 1)
    check(problem, oracle.least_cost(problem), algorithm="rc2")


def test_a_lower_bound_proves_what_another_search_found(solved, monkeypatch):
    def bound_only(context, slot):
        context.results.raise_lower_bound("rc2", cost)

    problem, cost = solved[0]
    monkeypatch.setattr(rc2, "search", bound_only)
    monkeypatch.setattr(lsu, "search", lambda *_: None)
    monkeypatch.setattr(search.Williams, "run_until", lambda self, work: False)
    assert check(problem, cost, race=True).algorithm in ("weighting", "anneal", "polosat")
    cost += 100
    with pytest.raises(gpusat.GpusatError, match="contradicts a proof"):
        gpusat.maxsat(problem, race=True, seed=1)


@pytest.mark.parametrize("algorithm", ["auto", "anneal", "weighting"])
def test_trials_and_targets_give_a_seeds_model(algorithm, slow_exact_search):
    target = run(UNPROVABLE, "weighting", trials=512).cost + 3
    for limit in {"trials": 3000}, {"target": target}, {"target": 0, "trials": 2000}:
        first, *others = (run(UNPROVABLE, algorithm, threads=n, **limit) for n in (1, 2, 5))
        assert first.status == "SATISFIABLE"
        assert "trials" in limit or first.cost <= target
        assert {(r.model, r.algorithm) for r in others} == {(first.model, first.algorithm)}


@pytest.mark.parametrize("device", ["cuda", "auto"])
def test_a_gpu_gives_the_same_model(device, monkeypatch):
    monkeypatch.setattr(weighting, "search", lambda *_: None)
    monkeypatch.setattr(ClauseWeightingSearch, "advance", lambda self, ticks: False)
    problem = WeightedFormula(soft=oracle.random_ksat(100, 800, 1))
    target = run(problem, "anneal", trials=1536, device="cpu").cost
    on_cpu = run(problem, target=target, device="cpu")
    with double.installed(double.Gpu(memory=1 << 22)):
        result = run(problem, target=target, device=device)
    assert (result.model, result.algorithm) == (on_cpu.model, "anneal")
    assert device == "auto" or result.device == "cuda:0"


def test_a_formula_too_large_for_anneal_is_an_error_only_if_it_runs_alone(monkeypatch):
    monkeypatch.setattr(annealing, "anneal", lambda *_: None)
    with pytest.raises(gpusat.OptionError, match="too large for anneal"):
        gpusat.maxsat(UNPROVABLE, "anneal")
    assert run(UNPROVABLE, trials=512).status == "SATISFIABLE"


def test_a_target_counts_empty_clauses_and_a_proof_ends_a_search_for_less():
    problem = WeightedFormula(soft=[[], [1], [-1]], weights=[10, 1, 2])
    assert run(problem, "weighting", target=11).cost == 11
    assert run(problem, target=10).status == "OPTIMUM FOUND"


def test_a_race_stops_at_its_target_or_its_trials():
    assert run(UNPROVABLE, race=True, target=10**6).status == "SATISFIABLE"
    assert run(UNPROVABLE, race=True, trials=1000).status == "SATISFIABLE"
    assert not solver_processes()


@pytest.mark.parametrize("algorithm", ["anneal", "weighting"])
def test_no_false_clause_is_an_optimum(algorithm):
    for clauses in oracle.random_ksat(30, 60, 1), []:
        assert run(WeightedFormula(soft=clauses), algorithm).status == "OPTIMUM FOUND"


def test_cdcl_gives_the_first_model_if_nothing_else_does(monkeypatch):
    monkeypatch.setattr(members, "CDCL_DELAY_SECONDS", 0)
    monkeypatch.setattr(weighting.Weighting, "take_turn", lambda self: False)
    monkeypatch.setattr(annealing, "search", lambda *_: None)
    monkeypatch.setattr(search.Williams, "run_until", lambda self, work: False)
    costs = []
    result = run_until(lambda _: costs, gpusat.maxsat, UNPROVABLE, improved=costs.append)
    assert result.algorithm == "cdcl" and oracle.satisfies(result.model, UNPROVABLE.hard)


@pytest.mark.parametrize("name", ["focused", "ddfw", "cdcl"])
def test_any_search_of_the_sat_race_may_give_the_first_model(name, monkeypatch):
    monkeypatch.setattr(members, "RACE_DELAY_SECONDS", 0)
    monkeypatch.setattr(weighting.Weighting, "take_turn", lambda self: False)
    monkeypatch.setattr(sat_race, "MEMBERS", [m for m in sat_race.MEMBERS if m.name == name])
    assert run(UNPROVABLE, "weighting", race=True, threads=1, target=10**6).algorithm == name
    if name == "cdcl":
        check(WeightedFormula(oracle.pigeonhole(4), [[1]]), None, algorithm="weighting", race=True)


@pytest.mark.parametrize("threads", [1, 4])
def test_lsu_proves_a_race_from_the_models_of_others(threads, monkeypatch):
    monkeypatch.setattr(rc2, "search", lambda *_: None)
    monkeypatch.setattr(search.Williams, "run_until", lambda self, work: False)
    for seed in spread(range(90), threads):
        problem = oracle.awkward_weighted(seed, 12)
        if reduced(problem).clauses.m:
            check(problem, oracle.least_cost(problem), race=True, threads=threads)


def test_polosat_goes_on_from_the_best_model(monkeypatch):
    start, followed, follow = run(UNPROVABLE, "weighting", trials=512), [], polosat.Polosat.follow

    def offer_first(context, slot, search=polosat.search):
        context.results.offer(Solution(np.array(start.model) > 0, start.cost, "weighting"))
        search(context, slot)

    def noting(self, values, cost):
        followed.append(values[:150].tolist())
        follow(self, values, cost)

    monkeypatch.setattr(polosat, "search", offer_first)
    monkeypatch.setattr(polosat.Polosat, "follow", noting)
    assert run(UNPROVABLE, "polosat", race=True, threads=1, trials=512).cost <= start.cost
    assert followed == [[literal > 0 for literal in start.model]]


def test_on_a_huge_formula_one_walker_goes_first(monkeypatch):
    expected, events, turn = run(UNPROVABLE, trials=600), [], weighting.Weighting.take_turn

    def noting(walkers):
        improved = turn(walkers)
        events.append(len(walkers._members))
        return improved

    monkeypatch.setattr("gpusat.problems.max_sat.problem.HUGE_LITERALS", 0)
    assert run(UNPROVABLE, trials=600).model == expected.model
    monkeypatch.setattr(weighting.Weighting, "take_turn", noting)
    monkeypatch.setattr(weighting, "_STAGGER_TICKS", 10**9)
    monkeypatch.setattr("gpusat.engine.race.START_SECONDS", 1000)
    result = run(UNPROVABLE, race=True, threads=1, trials=2000)
    assert result.work["weighting_flips"] > 0 and len(events) > 2 and set(events) == {1}


def test_a_misjudged_assignment_is_an_error(monkeypatch, slow_exact_search):
    def lie(context, slot):
        context.results.offer(Solution(np.zeros(150, bool), 1, "weighting"))

    monkeypatch.setattr(weighting, "search", lie)
    with pytest.raises(gpusat.GpusatError, match="misjudged"):
        gpusat.maxsat(UNPROVABLE)


def test_a_race_outlives_a_failure_of_rc2(monkeypatch, solved, slow_exact_search):
    start = rc2.start_solver
    monkeypatch.setattr(rc2, "start_solver", lambda s, _, *rest: start(s, "missing.py", *rest))
    with pytest.raises(gpusat.GpusatError, match="RC2 failed"):
        gpusat.maxsat(UNPROVABLE, "rc2")
    check(*solved[0], race=True)


def test_callbacks_run_on_the_calling_thread_and_their_errors_end_the_run():
    def refuse(cost):
        assert threading.current_thread() is threading.main_thread()
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        gpusat.maxsat(UNPROVABLE, "weighting", improved=refuse)
    assert "gpusat-helper" not in {thread.name for thread in threading.enumerate()}


def test_an_easy_problem_loads_no_other_search():
    code = "import gpusat, sys; gpusat.maxsat([[1], [-1]], race=True); print(*sys.modules)"
    with started(program=("-c", code)) as process:
        loaded = process.communicate()[0].split()
    assert "gpusat.problems.max_sat.williams.optimiser" in loaded
    assert not {"gpusat.backends", "gpusat.problems.max_sat.weighting", "pysat"} & set(loaded)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_rc2_ends_with_its_parent(tmp_path, name):
    (path := tmp_path / "f.cnf").write_text(dimacs(list(oracle.random_ksat(150, 1500, 1))))
    with started("maxsat", path, "--algorithm", "rc2", "--quiet") as process:
        wait_until(lambda: len(solver_processes(process.pid)) == 2)
        children = solver_processes(process.pid)
        process.send_signal(getattr(signal, name))
        assert process.communicate()[0] == ("s UNKNOWN\n" if name == "SIGINT" else "")

    def has_ended(child):
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(has_ended, children)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "ddfw"}, "algorithm must be one of"),
        ({"target": -1}, "target must be a whole number"),
        ({"algorithm": "williams", "trials": 5}, "cannot be run with trials"),
        ({"algorithm": "weighting", "device": "cuda"}, "cannot be run with a GPU"),
        ({"algorithm": "rc2", "cluster": "local"}, "cannot be run with a cluster"),
        ({"algorithm": "anneal", "form": "paper"}, "cannot be run with form paper"),
        ({"device": "tpu"}, "device must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(gpusat.OptionError, match=message):
        gpusat.maxsat([[1]], **options)
