"""`sample` with `race=True`: its coverage, each member alone, and its ends."""

import itertools
import math
import threading
import time

import pytest
from pysat.card import CardEnc
from pysat.solvers import Minisat22

import gpusat
from gpusat import sample
from gpusat.problems.sample import collector, lockstep
from gpusat.problems.sample.race import context, members
from gpusat.system import control
from tests.api.test_sample import LOOSE, exactly_one, literals_in, require_distinct_models
from tests.cuda.every_case import SETTINGS, emulated
from tests.formulas import planted, signed_rows, uniform
from tests.oracle.exact import pigeonhole

# Variable 31 is the AND of the others, so one model in 2^30 has it.
GATE = [[-31, v] for v in range(1, 31)] + [[31, *range(-30, 0)]]


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """No test depends on how far a busy machine gets before covering ends."""
    monkeypatch.setattr(context, "MOST_WAIT_SECONDS", math.inf)
    monkeypatch.setattr(context, "LEAST_WAIT_SECONDS", math.inf)


@pytest.fixture
def only(monkeypatch):
    """Leaves the named members in the race, and no prelude."""

    def keep(*names):
        monkeypatch.setattr(members, "MEMBERS", [m for m in members.MEMBERS if m.name in names])
        monkeypatch.setattr(members, "LARGE", 0)

    return keep


def possible_literals(clauses, variables):
    with Minisat22(bootstrap_with=clauses) as solver:
        return {x for v in variables for x in (v, -v) if solver.solve([x])}


@pytest.mark.parametrize(
    ("clauses", "over", "count"),
    [
        (list(exactly_one(150)), range(1, 181), 3000),
        (list(exactly_one(150)), range(1, 181), 150),
        (CardEnc.equals(list(range(1, 301)), 1).clauses, range(1, 301), 300),
        (CardEnc.atmost(list(range(1, 201)), 3).clauses, range(1, 201), 250),
        ([[-v, v - 1] for v in range(2, 200)], range(1, 200), 100),
        (GATE, range(1, 32), 32),
        (planted(60, 245, seed=2), range(1, 61), 61),
    ],
    ids=["one-of", "just-enough", "counter", "at-most", "chain", "gate", "backbone"],
)
def test_every_literal_that_can_hold_occurs(clauses, over, count):
    formula = gpusat.Formula(clauses, max(over[-1], gpusat.Formula(clauses).num_variables))
    result = sample(formula, count, over=over, race=True)
    assert literals_in(signed_rows(result.models), over) == possible_literals(clauses, over)
    assert result.uncovered == 0 and (result.count == count or result.complete)


@pytest.mark.parametrize("name", ["probsat", "ddfw", "greedy", "kissat"])
def test_a_restarting_member_alone_covers_a_rare_literal_and_refutes_another(name, only):
    only(name)
    # Variable 31 needs the first 30 to alternate. Unit propagation refutes 32, once that is set.
    signs = [v if v % 2 else -v for v in range(1, 31)]
    clauses = [[-31, x] for x in signs] + [[-32, 33], [-32, -33], [33, 34]]
    result = sample(clauses, 2, over=[31, 32], race=True, threads=1)
    assert (result.sources, sorted(result.models[:, 30])) == ({name: 2}, [False, True])
    require_distinct_models(result, clauses)
    if name != "kissat":  # which starts a process for each model
        result = sample(clauses, 60, over=range(21, 35), race=True, threads=2)
        assert (result.count, result.uncovered) == (60, 0)


def test_walkers_find_models_that_are_out_of_reach_of_cdcl():
    clauses = uniform(2000, 7800)
    result = sample(clauses, 5, race=True, assumptions=[-7])
    assert result.count == 5 and result.algorithm in ("probsat", "ddfw", "focused")
    require_distinct_models(result, [*clauses, [-7]])


@pytest.mark.parametrize("name", ["coverage", "kissat"])
def test_a_refutation(name, only):
    only(name)
    result = sample(uniform(40, 300), 5, race=True)
    assert (result.status, result.complete, result.uncovered) == ("UNSATISFIABLE", True, 0)


def test_a_literal_that_cannot_be_settled_is_counted_and_holds_up_no_model(monkeypatch):
    monkeypatch.setattr(context, "LEAST_WAIT_SECONDS", 0)
    result = sample([[*clause, -211] for clause in pigeonhole(14)], 20, race=True)
    assert result.count == 20
    assert result.uncovered == 2 * 211 - len(literals_in(signed_rows(result.models))) > 0


def test_the_race_gives_up_if_its_members_only_repeat_themselves(only, monkeypatch):
    only("probsat")
    monkeypatch.setattr(context, "LEAST_PATIENCE_SECONDS", 0)
    result = sample([[1, 2], [-1, -2]], 3, race=True)
    assert (result.count, result.complete, result.uncovered) == (2, False, 0)


def test_a_failed_check_of_the_last_model_is_not_lost(only, monkeypatch):
    only("probsat")
    calls = itertools.count(1)

    def check(*_):
        if next(calls) == 3:
            raise gpusat.GpusatError("non-model")

    monkeypatch.setattr(collector, "require_models", check)
    with pytest.raises(gpusat.GpusatError, match="non-model"):
        sample(LOOSE, 3, race=True, threads=1)


def test_ctrl_c_keeps_the_models_and_ends_every_thread(monkeypatch):
    def interrupt(text):
        if not text.startswith("race: 0 "):
            raise KeyboardInterrupt

    monkeypatch.setattr(control, "PROGRESS_SECONDS", 0)
    before = set(threading.enumerate())
    result = sample(LOOSE, 10**6, race=True, progress=interrupt)
    assert 0 < result.count < 10**6 and not result.complete
    assert set(threading.enumerate()) <= before


def test_a_gpu_follows_the_schedule_of_a_core(only, monkeypatch):
    only("coverage", "schedule")
    offer = lockstep.Lockstep._offer

    def wait_on_a_core(source, rows, device):
        while device == "cpu" and not source._collector.over:
            time.sleep(0.001)
        offer(source, rows, device)

    monkeypatch.setattr(lockstep.Lockstep, "_offer", wait_on_a_core)
    with emulated(*SETTINGS[1]):
        result = sample(LOOSE, 1500, race=True, device="cuda", threads=1)
    assert (result.count, result.algorithm, result.device) == (1500, "directional", "cuda:0,cpu")
    require_distinct_models(result, LOOSE)
