"""`cdcl`: its answers, its proofs, and the life of its child process."""

import os
import shutil
import signal
import subprocess
import sys
import threading

import psutil
import pytest

import gpusat
from gpusat.exact.external import process as external
from gpusat.exact.external.cdcl import cdcl
from gpusat.exact.external.child import _order
from gpusat.formula.clauses import normalize
from gpusat.formula.transform import shuffled
from gpusat.system import control
from tests.common import ROOT, solver_processes, started, wait_until
from tests.formulas import all_models, awkward, dimacs, planted, uniform
from tests.oracle import drat
from tests.oracle.exact import pigeonhole

HARD_UNSAT = uniform(400, 2200)
# With a tautology, repeated literals, a repeated clause, a unit and a pure literal.
UNSAT = [[1, -1], [2, 2, 3], [41], [42, 5], *uniform(40, 230, seed=1), [2, 3]]


@pytest.mark.parametrize(
    ("options", "seeds"),
    [({}, range(8)), ({"solver": "cadical"}, range(4, 12)), ({"shuffle": 7}, range(8))],
)
def test_answers_agree_with_brute_force(options, seeds):
    statuses = set()
    for seed in seeds:
        clauses, n = awkward(seed)
        result = gpusat.solve(gpusat.Formula(clauses, n), "cdcl", **options)
        models = all_models(clauses, n)
        assert result.model in models if models else result.status == "UNSATISFIABLE"
        statuses.add(result.status)
    assert len(statuses) == 2


def test_a_shuffle_changes_the_model_and_repeats():
    clauses = planted(200, 800)
    models = [gpusat.solve(clauses, "cdcl", shuffle=k).model for k in (0, 1, 1)]
    assert models[0] != models[1] == models[2]


def test_the_checker_refuses_bad_proofs():
    square = [[1, 2], [1, -2], [-1, 2], [-1, -2]]
    assert drat.refutes("3 1 0\n1 0\n0\n", square)
    assert not any(drat.refutes(proof, square) for proof in ("0\n", "1 0\n", "d 1 2 0\n1 0\n0\n"))
    assert not drat.refutes("1 0\n0\n", square[1:])


@pytest.mark.parametrize(
    "how",
    [
        {"algorithm": "cdcl"},
        {"algorithm": "cdcl", "simplify": True},
        {"algorithm": "williams"},
        {},
        {"race": True},
        {"models": 3},
    ],
    ids=str,
)
def test_a_proof_refutes_the_formula_as_given(how, tmp_path):
    assert gpusat.solve(UNSAT, proof=tmp_path / "p", **how).status == "UNSATISFIABLE"
    assert drat.refutes((tmp_path / "p").read_text(), UNSAT)
    assert os.listdir(tmp_path) == ["p"]


@pytest.mark.parametrize("clauses", [[[]], [[1], [-1]], [[1, 2], [-1], [-2]]], ids=str)
def test_a_proof_of_a_trivial_formula(clauses, tmp_path):
    gpusat.solve(clauses, proof=tmp_path / "p")
    assert drat.refutes((tmp_path / "p").read_text(), clauses)


@pytest.mark.skipif(not shutil.which("drat-trim"), reason="drat-trim is not on PATH")
@pytest.mark.parametrize("clauses", [UNSAT, uniform(110, 520), list(pigeonhole(6))])
@pytest.mark.parametrize("how", ["", "--race", "-a cdcl --shuffle 3"])
def test_drat_trim_accepts_the_proofs(clauses, how, cli, cnf):
    assert cli(cnf(clauses), "p.drat", *how.split()).status == 20
    assert b"s VERIFIED" in subprocess.check_output(["drat-trim", cnf(clauses), "p.drat"])


def test_the_proof_may_be_the_second_argument(cli, cnf, tmp_path):
    assert cli(cnf(UNSAT), "out.drat").status == 20
    assert drat.refutes((tmp_path / "out.drat").read_text(), UNSAT)


@pytest.mark.parametrize("clauses", [planted(20, 80), HARD_UNSAT], ids=["model", "timeout"])
def test_without_a_refutation_the_file_is_left_alone(clauses, tmp_path):
    (tmp_path / "p").write_text("old")
    timeout = 0.1 if clauses is HARD_UNSAT else None
    result = gpusat.solve(clauses, "cdcl", proof=tmp_path / "p", timeout=timeout)
    assert result.status == ("UNKNOWN" if timeout else "SATISFIABLE")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_refutation_without_its_proof_is_not_reported(tmp_path, caplog):
    result = gpusat.solve([[1], [-1]], proof=tmp_path / "p", timeout=0)
    assert (result.status, os.listdir(tmp_path)) == ("UNKNOWN", [])
    assert "before it had a proof" in caplog.text


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("other.cnf", 2, "would overwrite the formula"),
        ("--proof link", 2, "would overwrite the formula"),
        ("a --proof b", 2, "named twice"),
        ("p --assume 1", 2, "a proof and assumptions"),
        ("p -a cdcl --solver kissat", 2, "a proof from kissat"),
        ("missing/p", 1, "cannot write missing/p"),
    ],
)
def test_bad_proof_requests(words, status, message, cli, cnf, tmp_path):
    (tmp_path / "link").symlink_to(cnf(UNSAT))
    other = cnf([[1]], name="other.cnf")
    done = cli(cnf(UNSAT), *words.split())
    assert done.status == status and len(done.errors) == 1 and message in done.errors[0]
    assert other.read_text() == dimacs([[1]])


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("import gpusat\nprint(gpusat.solve([[1, 2], [-1]], 'cdcl').model)\n")
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    assert subprocess.check_output([sys.executable, script], env=environment) == b"(-1, 2)\n"


def _is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def _once_started(action):
    """A progress callback that acts on the solver and its watchdog."""
    return lambda _: action(both) if len(both := solver_processes()) == 2 else None


def test_ctrl_c_leaves_no_process(monkeypatch):
    monkeypatch.setattr(control, "PROGRESS_SECONDS", 0)
    seen = []

    def interrupt(children):
        seen.extend(children)
        os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        gpusat.solve(HARD_UNSAT, "cdcl", progress=_once_started(interrupt))
    wait_until(lambda: not any(child.is_running() for child in seen))


def test_a_solver_that_dies_gives_one_line(monkeypatch):
    monkeypatch.setattr(control, "PROGRESS_SECONDS", 0)
    kill = _once_started(lambda children: [child.kill() for child in children])
    with pytest.raises(gpusat.GpusatError, match=r"^the CDCL solver failed: killed by signal 9$"):
        gpusat.solve(HARD_UNSAT, "cdcl", progress=kill)


def test_a_shuffle_is_the_released_one():
    assert _order(500, 5) == shuffled(500, "cdcl 5").tolist()


def test_the_input_does_not_depend_on_its_slices(monkeypatch):
    expected = gpusat.solve(planted(50, 200), "cdcl").model
    monkeypatch.setattr(external, "LITERALS_AT_ONCE", 7)
    assert gpusat.solve(planted(50, 200), "cdcl").model == expected


def test_a_run_can_stop_while_its_input_is_prepared(monkeypatch):
    begun, returned, in_time = threading.Event(), threading.Event(), []

    def slow(*_):
        begun.set()
        in_time.append(returned.wait(100))
        yield b""

    monkeypatch.setattr(external, "_encoded", slow)
    outcome = cdcl(normalize(gpusat.Formula(UNSAT)), control.Subtask(begun.is_set), 1, 0)
    assert (outcome.status, in_time) == ("UNKNOWN", [])
    returned.set()


# A Python caller whose solver is suspended, as in a race, while it waits for a line of input.
TAKES_TURNS = """
import gpusat
from gpusat.exact.external.cdcl import cdcl
from gpusat.formula.clauses import normalize
from gpusat.system.control import Control
from tests.formulas import uniform

class Turns(Control):
    def on_suspend(self, switch):
        switch(False)
        print(flush=True)
        input()
        switch(True)

cdcl(normalize(gpusat.Formula(uniform(400, 2200))), Turns(), 1, 0)
"""


def _solver_of(process):
    """The solver, once its watchdog runs too."""
    wait_until(lambda: len(solver_processes(process.pid)) == 2)
    return next(c for c in solver_processes(process.pid) if "child.py" in "".join(c.cmdline()))


def _is_stopped(process):
    return process.status() == psutil.STATUS_STOPPED


@pytest.mark.parametrize("words", ["solve -a cdcl", "maxsat -a rc2"])
def test_the_solver_stops_and_resumes_with_the_job(words, cnf):
    with started(*words.split(), cnf(HARD_UNSAT), process_group=0) as job:
        solver = _solver_of(job)
        for number in (signal.SIGTSTP, signal.SIGSTOP):
            os.killpg(job.pid, number)
            wait_until(lambda: _is_stopped(solver))
            os.killpg(job.pid, signal.SIGCONT)
            wait_until(lambda: not _is_stopped(solver))


def test_resuming_the_job_does_not_wake_a_solver_out_of_turn():
    with started(program=("-c", TAKES_TURNS), stdin=subprocess.PIPE, process_group=0) as job:
        job.stdout.readline()
        solver = _solver_of(job)
        (watchdog,) = set(solver_processes(job.pid)) - {solver}
        os.killpg(job.pid, signal.SIGSTOP)
        wait_until(lambda: watchdog.io_counters().write_chars)
        os.killpg(job.pid, signal.SIGCONT)
        looks = watchdog.io_counters().read_count
        wait_until(lambda: watchdog.io_counters().read_count > looks + 4)
        assert _is_stopped(solver)
        print(file=job.stdin, flush=True)
        wait_until(lambda: not _is_stopped(solver))


@pytest.mark.parametrize("suspended", [False, True])
def test_the_solver_does_not_outlive_a_killed_parent(suspended, cnf):
    with started(cnf(HARD_UNSAT), "-a", "cdcl") as command:
        solver, children = _solver_of(command), solver_processes(command.pid)
        wait_until(lambda: "pysolvers" in "".join(m.path for m in solver.memory_maps()))
        if suspended:
            solver.suspend()
        command.kill()
        wait_until(lambda: all(map(_is_gone, children)))
