"""`auto` without `race`: tasks run side by side, with the result of running them in order."""

import dataclasses
import itertools
import logging
import threading

import numpy as np
import pytest

import gpusat
from gpusat import native
from gpusat.engine import devices
from gpusat.problems.sat import speculation, tasks
from gpusat.problems.sat.search_state import FoundModel
from gpusat.problems.sat.tasks import Task
from tests.common import wait_until
from tests.cuda import double
from tests.formulas import planted, uniform, xors

HARD_UNSAT = uniform(400, 2200)


@pytest.fixture(autouse=True)
def helpers_at_once(monkeypatch):
    monkeypatch.setattr(speculation, "SOLO_SECONDS", 0)
    monkeypatch.setattr(speculation, "PLAIN_TICKS", 0)


def seeded(clauses, **keywords):
    result = gpusat.solve(clauses, **{"seed": 3, "device": "cpu"} | keywords)
    return dataclasses.replace(result, seconds=0, device="")


@pytest.mark.parametrize("seed", range(6))
def test_threads_change_nothing(seed):
    mixed = uniform(170, 850, (3, 3, 3, 4), seed)
    for clauses in (xors(110, seed), uniform(110, 470, seed=seed), mixed):
        limit = {"trials": 1500} if seed % 3 == 2 else {}
        assert seeded(clauses, threads=1, **limit) == seeded(clauses, threads=4, **limit)


def test_a_later_answer_waits_for_an_earlier_task(monkeypatch):
    clauses, run_here, finished = planted(60, 240), tasks.Restarts._run_here, threading.Event()
    expected = seeded(clauses, threads=1)
    walk = tasks.ProbsatWalk._walk

    def noting(self, *arguments):
        walk(self, *arguments)
        if arguments[3].found:
            finished.set()

    def late(self, first, end, state, control):
        while not finished.wait(0.001) and not control.stopped():
            pass
        run_here(self, first, end, state, control)

    monkeypatch.setattr(tasks.ProbsatWalk, "_walk", noting)
    monkeypatch.setattr(
        tasks.Focused,
        "_run_here",
        lambda self, first, *rest: None if first else late(self, first, *rest),
    )
    monkeypatch.setattr(tasks.Complete, "advance", lambda *_: None)
    assert seeded(clauses, threads=2) == expected
    assert expected.algorithm == "focused" and finished.is_set()


def test_one_turn_of_focused_uses_two_cores(monkeypatch):
    both, run_here = threading.Barrier(2), tasks.Restarts._run_here

    def together(self, first, end, state, control):
        control.stopped()  # starts the helpers
        if end <= 1024:
            both.wait(100)
        run_here(self, first, end, state, control)

    monkeypatch.setattr(tasks.Focused, "_run_here", together)
    assert seeded(planted(400, 1500), threads=2).algorithm == "focused"


@pytest.mark.parametrize(("race", "hints"), [(False, 2), (True, 0)])
def test_a_slow_run_and_its_unknown_name_the_race(race, hints, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "gpusat")
    monkeypatch.setattr("gpusat.system.hints.HINT_SECONDS", 0)
    gpusat.solve(HARD_UNSAT, trials=3000, race=race)
    assert sum("--race" in message for message in caplog.messages) == hints


def test_the_comment_line_names_the_engine(cli, cnf):
    assert "c auto: williams (cdcl) on cpu" in cli(cnf(uniform(40, 400, (2, 3, 3)))).out


def small_gpu():
    return double.installed(double.Gpu(processors=1, memory=1 << 20))


@pytest.mark.parametrize("algorithm", ["auto", "schoening", "probsat"])
def test_an_easy_solve_opens_no_gpu(algorithm, monkeypatch):
    monkeypatch.setattr(devices, "WARM_DELAY_SECONDS", 100)
    with small_gpu() as (gpu,):
        assert gpusat.solve(planted(30, 120), algorithm).device == "cpu"
    assert (gpu.launches, gpu.streams) == ([], 0)


def test_a_gpu_joins_a_long_solve_without_stopping_its_clock(monkeypatch):
    frozen, compile_kernel, run = [], double.RawKernel.compile, gpusat.system.control.Control()

    def noting(kernel):
        if threading.current_thread() is not threading.main_thread():
            frozen.append(run.seconds == run.seconds)
        compile_kernel(kernel)

    def stop_once_it_works(_):
        if sum(name == "tally" for name, *_ in gpu.launches) > 4:
            raise KeyboardInterrupt

    monkeypatch.setattr(double.RawKernel, "compile", noting)
    monkeypatch.setattr(gpusat.system.control, "PROGRESS_SECONDS", 0)
    with small_gpu() as (gpu,), pytest.raises(KeyboardInterrupt):
        gpusat.solve(HARD_UNSAT, "schoening", flips=9, timeout=100, progress=stop_once_it_works)
    assert frozen and not all(frozen)  # the run's own start-up may coincide with one of them


@pytest.mark.parametrize("algorithm", ["auto", "probsat", "ddfw"])
def test_a_single_walk_runs_on_the_cpu_whatever_the_device(algorithm):
    clauses = uniform(1200, 4700, seed=3)
    with small_gpu() as (gpu,):
        result = gpusat.solve(clauses, algorithm, seed=1, device="cuda")
    assert (result.device, result.trial) == ("cpu", 0) and result.algorithm in ("probsat", "ddfw")
    assert not {"probsat", "ddfw"} & {name for name, *_ in gpu.launches}


def test_many_short_walks_go_on_to_the_gpu():
    clauses, settings = planted(70, 300, seed=11), {"flips": 16, "seed": 1, "threads": 1}
    with small_gpu():
        there = gpusat.solve(clauses, "probsat", device="cuda", **settings)
    here = gpusat.solve(clauses, "probsat", device="cpu", **settings)
    assert (there.device, there.trial, there.model) == ("cuda:0", here.trial, here.model)


def test_a_wide_turn_goes_to_the_gpu_and_gives_the_same_model(monkeypatch):
    clauses = xors(100, 1)
    with small_gpu():
        there = gpusat.solve(clauses, seed=3, device="cuda", threads=2)
    assert there.device == "cuda:0" and there.model == seeded(clauses, threads=1).model


@pytest.mark.parametrize(
    ("clauses", "limit"),
    [(xors(100, 1), {}), (uniform(150, 690, seed=2), {}), (uniform(320, 1700), {"trials": 9000})],
    ids=["model", "refutation", "out of trials"],
)
@pytest.mark.parametrize("slow", ["cores", "gpu"])
def test_the_cores_and_a_gpu_may_run_the_same_turn(clauses, limit, slow, monkeypatch):
    """The GPU is a CPU by another name, and whichever is slow never ends the tasks of both."""
    expected, run_on, offloaded = seeded(clauses, threads=1, **limit), tasks.Restarts.run_on, []
    run_here = tasks.Restarts._run_here

    def on_gpu(self, _, first, end, state, control):
        offloaded.append((self, first, end))
        wait_until(lambda: slow != "gpu" or control.stopped())
        run_on(self, devices.cpu_only(1), first, end, state, control)

    def on_a_core(self, first, end, state, control):
        wait_until(lambda: control.stopped() or offloaded or not first)
        # The first task of the GPU's range is left to the core, so that both count some trials.
        if slow == "cores" and any(m is self and a < first < b for m, a, b in offloaded):
            wait_until(control.stopped)
        run_here(self, first, end, state, control)

    monkeypatch.setattr(tasks, "TASK_TICKS", 0)
    monkeypatch.setattr(tasks.Restarts, "run_on", on_gpu)
    monkeypatch.setattr(tasks.Restarts, "_run_here", on_a_core)
    with small_gpu():
        assert seeded(clauses, threads=1, device="cuda,cpu", **limit) == expected
    assert offloaded


def test_no_gpu_is_opened_while_the_run_waits_for_a_single_core(monkeypatch):
    polls = itertools.count()

    def endless(self, *arguments):
        wait_until(lambda: arguments[-1].stopped())

    def count_polls(_):
        if next(polls) > 20:
            raise KeyboardInterrupt

    monkeypatch.setattr(devices, "WARM_DELAY_SECONDS", 0)
    monkeypatch.setattr(tasks.Complete, "advance", endless)
    monkeypatch.setattr(gpusat.system.control, "PROGRESS_SECONDS", 0)
    with small_gpu() as (gpu,), pytest.raises(KeyboardInterrupt):
        gpusat.solve(uniform(400, 1950, (3, 3, 3, 4)), threads=1, progress=count_polls)
    assert not gpu.opened


def test_a_task_that_a_model_makes_needless_compiles_nothing(monkeypatch):
    """The second task lacks its kernel, and the first finds a model once the second has asked."""
    asked, await_turn = threading.Event(), speculation.Speculation._await_turn

    def first(state, control):
        wait_until(lambda: control.stopped() or asked.is_set())
        state.add(FoundModel(np.ones(state._n, bool), "first", "cpu", None, {}))

    def second(state, control):
        native.call("tests.native.small_jit:absent")

    def asking(*arguments):
        asked.set()
        await_turn(*arguments)

    tasks = [Task(run.__name__, run, speculation.PLAIN_TICKS + 1) for run in (first, second)]
    monkeypatch.setattr(speculation.schedule, "tasks", lambda _: iter(tasks))
    monkeypatch.setattr(speculation.Speculation, "_await_turn", asking)
    monkeypatch.setattr(speculation, "COMPILE_AHEAD_SECONDS", 1000)
    assert gpusat.solve([[1, 2], [-1, 2], [1, -2]], threads=2).algorithm == "first"
