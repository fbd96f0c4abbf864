"""The driver of doubling anneals, and batches of `anneal` with checkpoints."""

import json
import random
import threading
from itertools import count, product

import pytest

import gpusat
from gpusat import WeightedFormula, cli
from gpusat.algorithms.anneal import circuits
from gpusat.backends.cuda.shapes import Shape
from gpusat.engine.devices import Devices, select
from gpusat.errors import InputError, OptionError
from gpusat.formula.weighted_clauses import weighted_clauses
from gpusat.problems.max_sat.annealing import anneal
from gpusat.system.control import Control, Subtask
from tests.cuda.every_case import emulated
from tests.formulas import planted, uniform
from tests.oracle.anneal import HARD, cost


def partial(n, seed, most=50):
    soft, draw = uniform(n, 5 * n, (1, 2, 3), seed=seed), random.Random(seed)
    hard = planted(n, 2 * n, (2, 3), seed=seed)
    return WeightedFormula(hard, soft, [draw.randint(1, most) for _ in soft], n)


def exact(problem, values):
    weights = [HARD] * len(problem.hard) + problem.weights.tolist()
    return cost([*problem.hard, *problem.soft], weights, values)


def offers(problem, devices=None, control=None, trials=None, enough=-1):
    made, caller = [], threading.current_thread()

    def offer(values, lost):
        assert threading.current_thread() is caller and exact(problem, values) == lost
        assert not made or lost < made[-1][0]
        made.append((lost, values.tolist()))
        return lost <= enough

    devices = devices or select("cpu", 1)
    anneal(*weighted_clauses(problem), 3, devices, control or Control(), offer, trials)
    return made


@pytest.mark.parametrize(("seed", "most"), [(1, 1), (2, 50), (3, 2**55)])
def test_it_reaches_the_optimum_and_stops_when_told(seed, most):
    problem = partial(10, seed, most)
    costs = (exact(problem, values) for values in product((0, 1), repeat=10))
    least = min(lost for lost in costs if lost is not None)
    assert offers(problem, enough=least, control=Control(60))[-1][0] == least


def test_limited_trials_end_with_the_same_assignment_on_any_device():
    problem = partial(150, 4)
    last = offers(problem, trials=1300)[-1]
    assert offers(problem, select("cpu", 3), trials=1300)[-1] == last
    with emulated(Shape(64, True), False) as gpu:
        assert offers(problem, Devices((gpu,)), trials=1300)[-1] == last


@pytest.mark.parametrize("threads", [1, 2])
def test_it_obeys_the_control_and_offers_nothing_infeasible(threads):
    polls = count()
    control = Subtask(lambda: next(polls) > 40)
    assert offers(WeightedFormula([[1], [-1]], [[2]]), select("cpu", threads), control) == []


def test_it_ends_at_cost_zero():
    assert offers(WeightedFormula([[1, 2]], [[-1]]))[-1] == (0, [False, True])


def test_hard_clauses_get_heavier_until_they_hold():
    # Breaking the one clause [1] frees 40 soft clauses, each on a variable of its own.
    hard = [[1], *([-1, v] for v in range(2, 42))]
    problem = WeightedFormula(hard, [[-v] for v in range(2, 42)])
    assert offers(problem, enough=40, control=Control(60))[-1][0] == 40
    settings = {"trials": 512, "sweeps": 50, "target": 40, "seed": 1}
    light, heavy = (gpusat.batch(problem, "anneal", penalty=p, **settings) for p in (1, 64))
    assert light.successes < heavy.successes


def test_a_formula_too_large_for_the_tables(monkeypatch):
    monkeypatch.setattr(circuits, "MOST_ENTRIES", 10)
    assert offers(partial(10, 1)) == []
    with pytest.raises(OptionError, match="too large for anneal"):
        gpusat.batch(partial(10, 1), "anneal", trials=1)


def test_a_checkpoint_resumes_and_knows_its_weights_and_target(tmp_path):
    problem, path = partial(30, 5), tmp_path / "saved.json"
    settings = {"sweeps": 8, "target": offers(problem, trials=512)[-1][0] + 30, "seed": 1}
    whole = gpusat.batch(problem, "anneal", trials=5000, **settings)
    for trials in 1500, 5000:
        resumed = gpusat.batch(problem, "anneal", trials=trials, checkpoint=path, **settings)
    assert 0 < whole.successes < 5000
    assert (resumed.digest, resumed.successes) == (whole.digest, whole.successes)
    heavier = WeightedFormula(problem.hard, problem.soft, problem.weights + 1)
    with pytest.raises(InputError, match="another formula"):
        gpusat.batch(heavier, "anneal", trials=6000, checkpoint=path, **settings)
    with pytest.raises(InputError, match="other options"):
        gpusat.batch(problem, "anneal", trials=6000, checkpoint=path, **settings | {"target": 1})


def test_the_command_takes_wcnf_for_anneal_alone(tmp_path, capsys):
    (tmp_path / "a.wcnf").write_text("h 1 2 0\n3 -1 0\n5 -2 0\n")
    (tmp_path / "b.cnf").write_text("p cnf 1 2\n1 0\n-1 0\n")
    words = ["batch", "--trials", "100", "--device", "cpu", "--seed", "1"]
    assert cli.main([*words, str(tmp_path), "-a", "anneal", "--target", "2", "--json"]) == 0
    results = map(json.loads, capsys.readouterr().out.splitlines())
    assert [(r["successes"], r["log2_lower_bound"]) for r in results] == [(0, None), (100, None)]
    assert cli.main([*words, str(tmp_path / "a.wcnf")]) == 1
    assert cli.main([*words, str(tmp_path / "b.cnf"), "--target", "1"]) in (1, 2)
    assert "schoening has no option target" in capsys.readouterr().err
