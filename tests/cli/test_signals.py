"""Every signal that a scheduler or a closed terminal sends ends a run with its answer."""

import json
import os
import pty
import resource
import signal
import subprocess
from contextlib import suppress
from types import SimpleNamespace

import psutil
import pytest

import gpusat
from gpusat.cli import signals
from gpusat.cli.console import Console
from gpusat.system import control
from gpusat.system.interrupts import STOP_SIGNALS
from tests.common import started, wait_until
from tests.formulas import uniform
from tests.native.stand_in import Numba

HARD_UNSAT = uniform(400, 2200)
NAMES = "SIGINT", "SIGTERM", "SIGHUP", "SIGXCPU", "SIGUSR1", "SIGUSR2", "SIGALRM"


@pytest.fixture(autouse=True)
def default_handlers():
    """Whatever runs the tests may ignore some signals, as `nohup` does."""
    before = {number: signal.signal(number, signal.SIG_DFL) for number in STOP_SIGNALS}
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


def cost_of(output):
    lines = [line for line in output.splitlines() if not line.startswith("c ")]
    *_, last_cost, status, values = lines
    assert status == "s SATISFIABLE"
    false = sum(all((values[1 + abs(x)] == "1") != (x > 0) for x in c) for c in HARD_UNSAT)
    assert last_cost == f"o {false}"
    return false


@pytest.mark.parametrize("name", NAMES)
def test_maxsat_keeps_its_best_model_however_often_the_signal_comes(name, cli, cnf, monkeypatch):
    write = Console.write

    def signalling(console, text):
        if not text.startswith("c "):
            assert callable(signal.getsignal(getattr(signal, name)))
            signal.raise_signal(getattr(signal, name))
        write(console, text)

    monkeypatch.setattr(Console, "write", signalling)
    monkeypatch.setattr(signals, "ECHO_SECONDS", 1000 if name in ("SIGINT", "SIGTERM") else 0)
    done = cli("maxsat", cnf(HARD_UNSAT))
    assert (done.status, done.errors) == (10, []) and cost_of(done.out) > 0
    assert signal.getsignal(getattr(signal, name)) == signal.SIG_DFL


def test_only_the_same_signal_again_ends_the_command_at_once(monkeypatch):
    monkeypatch.setattr(signals, "ECHO_SECONDS", 1e-9)
    with signals.handled(exits=False):
        signals.note_work()
        for number in (signal.SIGUSR2, signal.SIGINT, signal.SIGTERM):  # as LSF sends them
            signal.raise_signal(number)
        assert control.interrupted.is_set()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)


def test_nohup_is_respected():
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with signals.handled(exits=False):
        signal.raise_signal(signal.SIGHUP)
        assert not control.interrupted.is_set()


@pytest.mark.parametrize(
    "words", ["solve", "sample --models 9", "count", "maxsat", "colour --colours 3"]
)
def test_a_signal_while_the_input_is_read_still_gives_a_status(words, cli, monkeypatch):
    class Input:
        def __getattr__(self, _):
            signal.raise_signal(signal.SIGXCPU)

    monkeypatch.setattr("sys.stdin", Input())
    done = cli(*words.split(), "-", "-q")
    assert (done.status, done.out) == (130, "s UNKNOWN\n")


def test_a_signal_while_a_later_file_of_a_batch_is_read(cli, cnf, monkeypatch):
    reads = []

    def read(_):
        reads.append(signal.raise_signal(signal.SIGUSR1))
        return b"c more is to come\n" if len(reads) < 100 else b""

    monkeypatch.setattr("sys.stdin", SimpleNamespace(read=read))
    done = cli("batch", cnf([[1]]), "-", "--trials", 1, "--json")
    assert (done.status, json.loads(done.out)["trials"], len(reads)) == (130, 1, 2)


def test_a_signal_during_compilation_keeps_the_best_model(tmp_path, cnf):
    # This compiles all that comes before the first model.
    gpusat.maxsat(gpusat.read(cnf(HARD_UNSAT)), target=len(HARD_UNSAT), device="cpu")
    numba = Numba(tmp_path)
    with started("maxsat", cnf(HARD_UNSAT), env=numba.environment("lay_out")) as process:
        first = next(line for line in process.stdout if line.startswith("o "))
        wait_until(numba.waiting)
        process.send_signal(signal.SIGUSR1)
        out, err = first + process.stdout.read(), process.communicate(timeout=100)[1]
    assert (process.returncode, err) == (10, "") and cost_of(out) > 0


def test_a_signal_during_compilation_leaves_samples_output_whole(tmp_path, cnf):
    gpusat.sample(gpusat.read(path := cnf([[1, 2]])), 3, device="cpu")
    numba = Numba(tmp_path)
    with started("sample", path, "--models", 3, "-q", env=numba.environment("signed_lists")) as run:
        wait_until(numba.waiting)
        run.send_signal(signal.SIGUSR1)
        assert run.communicate(timeout=100) == ("s UNKNOWN\n", "")


@pytest.mark.parametrize(
    ("words", "name"),
    [("solve -a cdcl", "SIGTERM"), ("solve -a cdcl", "SIGINT"), ("maxsat -a rc2", "SIGUSR2")],
)
def test_a_signal_to_every_process_of_the_job(words, name, cnf):
    with started(*words.split(), cnf(HARD_UNSAT), "-q") as process:
        children = psutil.Process(process.pid).children
        wait_until(lambda: any("watchdog" in "".join(child.cmdline()) for child in children()))
        for each in [*children(), process]:
            with suppress(psutil.NoSuchProcess):
                each.send_signal(getattr(signal, name))
        out, err = process.communicate(timeout=100)
    assert (process.returncode, out) == (0, "s UNKNOWN\n") and "error" not in err


def test_ulimit_t_which_a_child_solver_reaches_first(cnf):
    gpusat.solve(gpusat.read(cnf([[1]])), "cdcl")  # compiles

    def limit():
        resource.setrlimit(resource.RLIMIT_CPU, (3, 3))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    with started(cnf(uniform(700, 3200)), "-a", "cdcl", "-q", preexec_fn=limit) as process:
        out, err = process.communicate(timeout=100)
    assert (process.returncode, out) == (0, "s UNKNOWN\n")
    assert err == "gpusat: warning: the CDCL solver was stopped by SIGXCPU\n"


def test_the_answer_reaches_its_file_after_the_terminal_has_closed(cnf):
    terminal, child_side = pty.openpty()
    words = "batch", cnf(HARD_UNSAT), "--trials", "1e15", "--threads", 1, "--json"
    with started(*words, stderr=child_side, stdin=subprocess.DEVNULL) as process:
        os.close(child_side)
        shown = b""
        while b" trials" not in shown:
            shown += os.read(terminal, 1000)
        os.close(terminal)
        process.send_signal(signal.SIGHUP)
        result = json.loads(process.communicate(timeout=100)[0])
    assert (process.returncode, result["complete"]) == (0, False)
