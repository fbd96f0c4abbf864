"""Runs on large formulas end at a stop, even in the middle of a pass. Here all count as large."""

import threading
from functools import partial

import pytest

import gpusat
from gpusat import native
from gpusat.formula import clauses as normalized
from gpusat.system import control, detach
from tests.common import ENDLESS, started, wait_until
from tests.formulas import dimacs, planted, uniform
from tests.released import runs

HARD_UNSAT = uniform(400, 2200)
RUNS = {
    "solve": gpusat.solve,
    "race": partial(gpusat.solve, race=True),
    "ppsz": partial(gpusat.solve, algorithm="ppsz"),
    "rolf": partial(gpusat.solve, algorithm="rolf"),
    "batch": partial(gpusat.batch, trials=ENDLESS),
    "count": gpusat.count,
    "maxsat": gpusat.maxsat,
    "anneal": partial(gpusat.maxsat, algorithm="anneal"),
    "csp": lambda _, **more: gpusat.solve_csp(60, 2, forbidden=[((0,), [(0,), (1,)])], **more),
}


@pytest.fixture(autouse=True)
def all_are_large(monkeypatch):
    monkeypatch.setattr(detach, "LARGE", 1)
    yield
    wait_until(lambda: not detach.has_abandoned_work())
    control.interrupted.clear()


@pytest.mark.parametrize("passes", [0, 1, 2, 9])
@pytest.mark.parametrize("name", RUNS)
def test_a_signal_ends_the_run_while_a_pass_goes_on(name, passes, monkeypatch):
    call, released, made = native.Call.__call__, threading.Event(), []

    def endless(self):
        made.append(self)
        if len(made) > passes:
            control.interrupted.set()
            assert released.wait(100)
        return call(self)

    monkeypatch.setattr(native.Call, "__call__", endless)
    try:
        result = RUNS[name](HARD_UNSAT, threads=2)
        assert detach.has_abandoned_work()
    finally:
        released.set()
    assert result.satisfiable is None or result.cost > 0


@pytest.mark.parametrize(
    "name",
    ["auto-probsat-mixed", "auto-out-of-trials", "models-mixed", "ddfw-batch", "maxsat-weighted",
     "target-early", "anneal-hard", "csp"],
)  # fmt: skip
def test_a_seed_gives_the_same_result(name, monkeypatch):
    detached = runs.facts(name, threads=2)
    monkeypatch.setattr(detach, "LARGE", 10**9)
    assert detached == runs.facts(name, threads=2)


@pytest.mark.parametrize("name", RUNS)
def test_progress_and_ctrl_c_stay_on_the_calling_thread(name, monkeypatch):
    def progress(line):
        assert threading.current_thread() is threading.main_thread()
        if line != "preparing":
            raise KeyboardInterrupt

    monkeypatch.setattr(control, "PROGRESS_SECONDS", 0)
    with pytest.raises(KeyboardInterrupt):
        RUNS[name](HARD_UNSAT, progress=progress)


def test_improvements_and_errors_reach_the_caller():
    costs = []

    def improved(cost):
        assert threading.current_thread() is threading.main_thread()
        costs.append(cost)

    assert gpusat.maxsat(HARD_UNSAT, trials=600, improved=improved).cost == costs[-1]
    assert costs == sorted(set(costs), reverse=True)
    with pytest.raises(gpusat.OptionError, match="at most 2 literals"):
        gpusat.solve(HARD_UNSAT, "twosat")


def test_the_command_does_not_wait_for_abandoned_work(tmp_path):
    (path := tmp_path / "f.cnf").write_text(dimacs(HARD_UNSAT))
    code = (
        "import threading; from gpusat import cli; from gpusat.api import solve;"
        "from gpusat.system import detach; detach.LARGE = 0;"
        "solve.normalize = lambda _: threading.Event().wait(); raise SystemExit(cli.main())"
    )
    with started(path, "--timeout", 0.01, "--quiet", program=("-c", code)) as process:
        assert process.communicate(timeout=100) == ("s UNKNOWN\n", "") and not process.returncode


def test_the_searches_of_a_large_formula_share_its_occurrence_lists(monkeypatch):
    monkeypatch.setattr(normalized, "SHARED_LITERALS", 0)
    one, other = (normalized.normalize(gpusat.Formula(planted(20, 80, seed=s))) for s in (1, 2))
    known, lists = len(normalized._shared), normalized.occurrences(one)
    assert normalized.occurrences(one) is lists is not normalized.occurrences(other)
    del one, other
    assert len(normalized._shared) <= known
