"""Each run has a clock of its own, which only its own start-up stops."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import gpusat
from gpusat.system.control import Control, on_this_clock, starting_up
from tests.common import ENDLESS, wait_until
from tests.formulas import uniform

HARD_UNSAT = uniform(400, 2200)
RUNS = {
    "solve": lambda **limit: gpusat.solve(HARD_UNSAT, **limit),
    "race": lambda **limit: gpusat.solve(HARD_UNSAT, race=True, **limit),
    "batch": lambda **limit: gpusat.batch(HARD_UNSAT, trials=ENDLESS, **limit),
    "count": lambda **limit: gpusat.count(HARD_UNSAT, **limit),
    "maxsat": lambda **limit: gpusat.maxsat(HARD_UNSAT, **limit),
}


@contextmanager
def a_thread_compiling(adapt=lambda work: work):
    """It gives up at last, so that a run which waits for it fails the test and does not hang."""
    begun, release = threading.Event(), threading.Event()

    def work():
        with starting_up():
            begun.set()
            return release.wait(600)

    with ThreadPoolExecutor(1) as pool:
        released = pool.submit(adapt(work))
        begun.wait()
        try:
            yield
        finally:
            release.set()
    assert released.result()


@pytest.mark.parametrize("name", RUNS)
def test_a_run_times_out_while_another_thread_compiles(name):
    with a_thread_compiling():
        assert RUNS[name](timeout=0.05, threads=2).seconds >= 0.05


def test_a_runs_own_helper_stops_its_clock():
    control = Control()
    with a_thread_compiling(on_this_clock), ThreadPoolExecutor(1) as pool:
        assert control.seconds == pool.submit(lambda: control.seconds).result()
        stopped_at = control.seconds
    wait_until(lambda: control.seconds > stopped_at)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("adapt", [lambda work: work, on_this_clock], ids=["another run", "helper"])
def test_a_child_forked_during_compilation_times_out(adapt):
    child = multiprocessing.get_context("fork").Process(
        target=RUNS["batch"], kwargs={"timeout": 0.05, "device": "cpu"}, daemon=True
    )
    with a_thread_compiling(adapt):
        child.start()
    child.join(100)
    assert child.exitcode == 0
