import dataclasses
import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pysat.formula import CNF
from pysat.solvers import Solver

import gpusat
from gpusat.problems.sat import tasks
from tests.formulas import all_models, awkward, planted, satisfies, uniform
from tests.shared import DATA, needs_shared, table

CORE = "schoening", "ppz", "ppsz", "it", "focused", "probsat", "ddfw"
EASY = planted(30, 120, seed=1)
HARD_UNSAT = uniform(400, 2200)  # unsatisfiable, and far too large to refute


@pytest.mark.parametrize("algorithm", ["auto", *CORE])
def test_answers_agree_with_brute_force(algorithm):
    for seed in range(250 if algorithm == "auto" else 80):
        clauses, n = awkward(seed)
        limit = (
            {}
            if algorithm == "auto"
            else {"trials": {"probsat": 30, "ddfw": 2}.get(algorithm, 5000)}
        )
        result = gpusat.solve(gpusat.Formula(clauses, n), algorithm, seed=seed, threads=1, **limit)
        if models := all_models(clauses, n):
            assert result.status == "SATISFIABLE" and result.model in models
        else:
            assert result.status == ("UNSATISFIABLE" if algorithm == "auto" else "UNKNOWN")


@pytest.mark.parametrize("widths", [(3,), (2, 3, 3, 3, 5), (4,)])
def test_auto_agrees_with_pysat(widths):
    ratio, statuses = {3: 4.3, 4: 9.9}.get(max(widths), 3.9), set()
    for seed in range(16):
        clauses = uniform(50, int(50 * ratio), widths, seed)
        with Solver(bootstrap_with=clauses) as solver:
            expected = "SATISFIABLE" if solver.solve() else "UNSATISFIABLE"
        assert gpusat.solve(clauses, seed=seed).status == expected
        statuses.add(expected)
    assert len(statuses) == 2


def test_auto_finds_all_the_models_there_are_and_then_stops():
    for seed in range(30):
        clauses, n = awkward(seed)
        result = gpusat.solve(gpusat.Formula(clauses, n), models=1000, seed=seed)
        assert sorted(result.models) == sorted(all_models(clauses, n))


@pytest.mark.parametrize("algorithm", ["schoening", "focused", "probsat"])
def test_a_named_algorithm_stops_when_no_new_model_comes(algorithm):
    clauses = planted(10, 40, seed=4)
    result = gpusat.solve(clauses, algorithm, models=500, seed=1)
    assert sorted(result.models) == sorted(all_models(clauses, 10))
    assert gpusat.solve(clauses, algorithm, models=2, seed=1).models == result.models[:2]


@pytest.mark.parametrize("algorithm", ["auto", "it", "probsat", "williams"])
def test_assumptions_hold_in_the_model(algorithm):
    clauses = uniform(20, 50, seed=2)
    for assumed in ([1, -2], [-1, 2, np.int64(20)]):
        model = gpusat.solve(clauses, algorithm, assumptions=iter(assumed), seed=1).model
        assert set(assumed) <= set(model) and satisfies(model, clauses)


def test_contradictory_assumptions_are_unsatisfiable():
    assert gpusat.solve([[1, 2]], assumptions=[-1, -2]).status == "UNSATISFIABLE"


@pytest.mark.parametrize("algorithm", ["auto", *CORE])
@pytest.mark.parametrize("extra", [{}, {"race": True}, {"models": 3}, {"assumptions": [31]}])
def test_the_reported_trial_gives_the_model_again(algorithm, extra):
    formula = gpusat.Formula([*EASY, [31, 32], [33]])
    result = gpusat.solve(formula, algorithm, **extra)
    if result.algorithm != "williams" or "race" in extra:
        again = gpusat.solve(formula, **result.replay)
        assert (again.model, again.trial) == (result.model, result.trial)
    assert satisfies(result.model, formula)


def test_the_winner_of_restarts_is_the_lowest_trial():
    clauses = planted(300, 1150, seed=4)
    won = gpusat.solve(clauses, "schoening", seed=1, threads=3)
    assert won.trial > 1024
    assert gpusat.batch(clauses, trials=won.trial, seed=1).successes == 0
    assert gpusat.batch(clauses, trials=won.trial + 1, seed=1).successes == 1


def test_the_long_walk_goes_on_across_turns_as_one_trial(monkeypatch):
    turns, take_turn = [], tasks.ProbsatWalk.take_turn
    monkeypatch.setattr(
        tasks.ProbsatWalk, "take_turn", lambda self: turns.append(1) or take_turn(self)
    )
    formula = gpusat.Formula(uniform(3000, 12_400, seed=1))
    result = gpusat.solve(formula, seed=1)
    assert (result.algorithm, result.trial) == ("probsat", 0) and len(turns) > 1
    assert gpusat.solve(formula, **result.replay).model == result.model


def test_very_long_clauses():
    n = 3000
    clauses = [list(range(1, n + 1)), *([-v] for v in range(1, n))]
    for algorithm in ("auto", "ppsz", "focused", "probsat"):
        assert gpusat.solve(clauses, algorithm, seed=1).model[-2:] == (1 - n, n)


@pytest.mark.parametrize("algorithm", ["auto", *CORE])
def test_a_timeout_gives_unknown(algorithm):
    result = gpusat.solve(HARD_UNSAT, algorithm, timeout=0.05, seed=1)
    assert (result.status, result.model) == ("UNKNOWN", None) and result.seconds >= 0.05


def test_auto_obeys_a_limit_on_trials():
    assert gpusat.solve(HARD_UNSAT, trials=100, seed=1).work["trials"] == 100


@pytest.mark.parametrize("threads", [1, 3])
def test_ctrl_c_raises_and_leaves_no_thread(threads):
    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        gpusat.solve(
            HARD_UNSAT, threads=threads, progress=lambda _: os.kill(os.getpid(), signal.SIGINT)
        )
    assert threading.active_count() == before


def test_any_kind_of_formula_is_taken():
    forms = [
        EASY,
        (iter(clause) for clause in EASY),
        np.array(EASY, np.int16),
        [np.array(clause) for clause in EASY],
        CNF(from_clauses=EASY),
    ]
    assert len({gpusat.solve(form, seed=3).model for form in forms}) == 1


def test_a_drawn_seed_is_reported_and_results_are_frozen():
    first, second = gpusat.solve(EASY), gpusat.solve(EASY)
    assert first.seed != second.seed
    assert gpusat.solve(EASY, seed=first.seed).model == first.model
    with pytest.raises(dataclasses.FrozenInstanceError):
        first.model = None


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"algorithm": "walksat"}, "algorithm must be one of"),
        ({"algorithm": "ppz", "flips": 3}, "ppz has no option flips"),
        ({"flips": 3}, "auto has no option flips"),
        ({"algorithm": "schoening", "flips": -1}, "flips must be a whole number"),
        ({"algorithm": "schoening", "clause_order": "up"}, "one of sweep, random"),
        ({"algorithm": "schoening", "first_trial": 2**63 - 2, "trials": 9}, "past the limit"),
        ({"algorithm": "williams", "models": 2}, "cannot be run with models"),
        ({"seed": True}, "seed must be"),
        ({"seed": 2**64}, "seed must be"),
        ({"trials": 1.5}, "trials must be"),
        ({"threads": 0}, "threads must be"),
        ({"timeout": float("nan")}, "timeout must be"),
        ({"device": "gpu"}, "device must be"),
        ({"assumptions": [0]}, "non-zero integers"),
        ({"assumptions": [31]}, "there are 30 variables"),
    ],
)
def test_bad_options_are_refused_clearly(settings, message):
    with pytest.raises(gpusat.OptionError, match=message):
        gpusat.solve(EASY, **settings)


def model_for(seed):
    return gpusat.solve(EASY, seed=seed).model


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_calls_from_threads_and_processes():
    expected = list(map(model_for, range(8)))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(model_for, range(8))) == expected
    for method in ("fork", "spawn"):
        with multiprocessing.get_context(method).Pool(2) as pool:
            assert pool.map(model_for, range(8)) == expected


@needs_shared
def test_auto_agrees_with_the_public_answers():
    skipped = "lran/f2000", "unif-k7", "unif-k3", "mc/mc2024"
    rows = [
        r for r in table(DATA / "answers.tsv") if r["status"] and not r["file"].startswith(skipped)
    ]
    for row in rows:
        status = gpusat.solve(gpusat.read(DATA / row["file"]), seed=1, timeout=60).status
        assert status == {"SAT": "SATISFIABLE", "UNSAT": "UNSATISFIABLE"}[row["status"]], row[
            "file"
        ]
    assert len(rows) > 150
