"""Batches, launches and tuning stay short on a device of a real size."""

import math
import pickle
from functools import cache
from itertools import count
from types import SimpleNamespace

import pytest

import gpusat
from gpusat.backends.base import Goal
from gpusat.backends.cuda import shapes
from gpusat.engine.checkpoint import format as checkpoint
from gpusat.engine.cluster import remote
from gpusat.engine.gpus import gpu
from gpusat.engine.plans import prepare
from gpusat.formula.clauses import normalize
from gpusat.program.layout import GROUP
from gpusat.system.control import Control, starting_up
from tests.backends.simulated import simulated
from tests.common import ENDLESS
from tests.formulas import uniform

SMS = 108


@pytest.fixture(autouse=True)
def _one_warp_to_a_group(monkeypatch):
    """test_cooperative.py has the other shapes."""
    monkeypatch.setattr(shapes, "LEAST_PARALLELISM", math.inf)


@cache
def program(algorithm, n):
    clauses = normalize(gpusat.Formula(uniform(n, 4 * n), n))
    return prepare(algorithm, clauses, Control(), {}).program


def session(algorithm="focused", n=250):
    return gpu(0).open(program(algorithm, n), 1)


def batches(a100, session, number):
    """The seconds of each of so many smallest batches."""
    seconds = []
    for _ in range(number):
        began = a100.seconds
        assert session.run(0, session.fill, Goal(), lambda: False)
        seconds.append(a100.seconds - began)
    return seconds


@pytest.mark.parametrize(
    ("algorithm", "n", "trials_a_processor"),
    [
        ("focused", 250, 4 * GROUP),
        ("focused", 400, 3 * GROUP),
        ("focused", 1000, GROUP),
        ("focused", 1500, 4 * GROUP),
        ("probsat", 250, 4 * 32),
    ],
)
def test_the_first_batch_is_one_wave(algorithm, n, trials_a_processor):
    with simulated():
        assert session(algorithm, n).fill == SMS * trials_a_processor


def test_walkers_grow_to_the_warps_that_their_registers_allow(monkeypatch):
    monkeypatch.setattr("tests.cuda.double.RawKernel.num_regs", 46)
    with simulated(global_slowdown=1, global_warps=64) as a100:
        batches(a100, walkers := session("probsat"), 2)
        assert walkers.fill == SMS * 40 * 32


def test_walkers_stay_few_if_more_are_no_faster():
    with simulated(global_slowdown=1, global_warps=4) as a100:
        batches(a100, walkers := session("probsat"), 2)
        assert walkers.fill == SMS * 4 * 32
    assert {search.block for search in a100.searches} == {64, 256}


def test_a_timeout_reports_and_saves_the_trials_done(tmp_path):
    with simulated(deadline=3) as a100:
        settings = {"seed": 1, "device": "cuda", "timeout": 3, "checkpoint": tmp_path / "run"}
        result = gpusat.batch(uniform(250, 1000), "focused", trials=ENDLESS, **settings)
    wave_seconds = a100.rounds * a100.round_seconds
    assert result.trials >= 1.5 / wave_seconds * SMS * 4 * GROUP
    assert checkpoint.load(tmp_path / "run").tally.trials == result.trials


def test_the_smallest_task_of_a_dask_worker_is_short(monkeypatch):
    state = SimpleNamespace(nthreads=1, tasks={"task": SimpleNamespace(state="executing")})
    worker = SimpleNamespace(state=state, get_current_task=lambda: "task")
    monkeypatch.setattr("distributed.get_worker", lambda: worker)
    with simulated():
        job, fill = remote.Job(pickle.dumps((program("focused", 250), 1)), "cuda"), GROUP
        for _ in range(4):
            _, fill, seconds = remote.run_range(job, 0, fill, Goal())
            assert 0 < seconds < 2


@pytest.mark.parametrize(
    ("settings", "block", "shared"),
    [
        ({"best_block": 32}, 32, True),
        ({"best_block": 128}, 128, True),
        ({"best_block": 256, "global_slowdown": 4, "global_warps": 32}, 256, False),
    ],
)
def test_the_fastest_choice_is_kept(settings, block, shared):
    with simulated(**settings) as a100:
        batches(a100, session(), 3)
    assert (a100.searches[-1].block, a100.searches[-1].shared) == (block, shared)
    assert max(search.seconds for search in a100.searches) < 0.15


def test_a_small_range_does_not_use_the_choice_for_large_ones(monkeypatch):
    monkeypatch.setattr("tests.cuda.double.RawKernel.num_regs", 64)
    with simulated(global_slowdown=4, global_warps=32) as a100:
        batches(a100, focused := session(), 3)
        assert not a100.searches[-1].shared
        focused.run(0, SMS * GROUP, Goal(), lambda: False)
    assert a100.searches[-1].shared


def test_tuning_takes_far_less_than_one_long_batch():
    with simulated(rounds=20_000, round_seconds=1e-3, global_slowdown=4, global_warps=32) as a100:
        first, with_tuning, later = batches(a100, session(n=1000), 3)
    assert len({(search.block, search.shared) for search in a100.searches}) == 3
    assert later == pytest.approx(first) and with_tuning < 1.05 * first


def test_longer_batches_are_taken_only_once_the_run_is_long():
    with simulated(rounds=10_000, global_slowdown=3, global_warps=32) as a100:
        seconds = batches(a100, focused := session(), 30)
        assert focused.fill > SMS * 4 * GROUP
    assert all(took < max(3, sum(seconds[:i]) / 4) for i, took in enumerate(seconds))


def stop_after(questions):
    asked = count()
    return lambda: next(asked) >= questions


def test_a_stopped_batch_is_not_a_speed():
    with simulated() as a100:
        focused = session()
        for _ in range(10):
            assert focused.run(0, focused.fill, Goal(), stop_after(3)) is None
        batches(a100, focused, 1)  # the first whole batch, so there is nothing to tune by yet
    assert {search.block for search in a100.searches} == {64}


def test_tuning_goes_on_after_a_stop():
    with simulated(best_block=128) as a100:
        batches(a100, focused := session(), 1)
        for questions in range(30):
            focused.run(0, focused.fill, Goal(), stop_after(questions))
    assert (a100.searches[-1].block, a100.searches[-1].shared) == (128, True)


def test_quick_last_rounds_do_not_lengthen_the_next_batch():
    with simulated(rounds=100_000, tail=True) as a100:
        batches(a100, session(), 2)
    assert max(search.seconds for search in a100.searches) < 0.25


def test_launches_stay_short_while_another_thread_compiles():
    with simulated(rounds=20_000) as a100, starting_up():
        batches(a100, session(), 1)
    assert max(search.seconds for search in a100.searches) < 0.25
