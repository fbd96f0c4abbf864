"""Timeouts, progress and Ctrl-C, on a formula that no method can finish."""

import itertools
import threading
from functools import partial

import pytest

import gpusat
from gpusat.exact.registry import METHODS
from gpusat.system import control
from tests.oracle import exact as oracle

HARD_UNSAT = oracle.random_ksat(700, 3150, 1)
ELSEWHERE = "twosat", "cdcl", "gauss"  # one needs 2-CNF, and test_cdcl.py stops Kissat
RUNS = {name: partial(gpusat.solve, algorithm=name) for name in METHODS if name not in ELSEWHERE}
RUNS |= {"count": gpusat.count, "maxsat": gpusat.maxsat}
RUNS |= {
    f"{name}-paper": partial(RUNS[name], form="paper") for name in ("williams", "count", "maxsat")
}
every_run = pytest.mark.parametrize("run", RUNS.values(), ids=list(RUNS))


@every_run
def test_a_timeout_reports_work_and_no_verdict(run, monkeypatch):
    """The clock moves a millisecond whenever it is read, so the machine's speed does not matter."""
    readings = itertools.count()
    monkeypatch.setattr(control._Clock, "now", lambda clock: next(readings) / 1000)
    result = run(HARD_UNSAT, timeout=0.1, threads=2)
    assert getattr(result, "count", None) is None
    if isinstance(result, gpusat.MaxsatResult):  # every assignment has a cost, but none is proved
        assert result.status == "SATISFIABLE" and result.cost > 0
    else:
        assert result.satisfiable is None
    assert "nodes" in result.work
    assert 0.1 <= result.seconds < 0.2


@every_run
def test_ctrl_c_leaves_no_thread(run, monkeypatch):
    monkeypatch.setattr(control, "PROGRESS_SECONDS", 0.1)
    lines, before = [], threading.enumerate()

    def progress(line):
        lines.append(line)
        if len(lines) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(HARD_UNSAT, threads=3, progress=progress)
    assert threading.enumerate() == before
    assert "nodes" in lines[1] or "resolution" in lines[1]
