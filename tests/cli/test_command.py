"""The command, as a user or a script meets it."""

import gzip
import json
import os
import pty
import re
import shlex
import signal
import subprocess
import sys

import pytest

from gpusat.cli import main
from tests.formulas import dimacs, planted, satisfies, uniform

EASY, HARD_UNSAT = planted(30, 120, seed=1), uniform(400, 2200)
GPUSAT = [sys.executable, "-m", "gpusat"]


def model_in(output):
    lines = output.splitlines()
    assert all(line[:2] in ("c ", "s ", "v ") for line in lines)
    *model, end = (int(word) for line in lines if line[0] == "v" for word in line.split()[1:])
    assert end == 0
    return model


def test_it_can_stand_in_for_another_solver(command, cnf):
    done = command(cnf(EASY, 33))
    assert (done.returncode, done.stderr) == (10, "")
    assert "s SATISFIABLE" in done.stdout.splitlines()
    assert list(map(abs, model_in(done.stdout))) == list(range(1, 34))
    assert satisfies(model_in(done.stdout), EASY)


def test_the_other_answers(cli, cnf):
    path = cnf(uniform(10, 150))
    refuted, unknown = cli("solve", path, "-q"), cli("solve", path, "-a", "ppz", "-q")
    assert (refuted.status, refuted.out) == (20, "s UNSATISFIABLE\n")
    assert (unknown.status, unknown.out) == (0, "s UNKNOWN\n")


def test_the_printed_replay_works(cli, cnf):
    first = cli("solve", cnf(EASY, 32), "--assume", "-31,32").out
    flags = shlex.split(first.split("replay it with ")[1].splitlines()[0])
    assert model_in(cli("solve", cnf(EASY, 32), *flags).out) == model_in(first)
    assert model_in(first)[-2:] == [-31, 32]


def test_several_models_come_with_a_caution(cli, cnf):
    output = cli("solve", cnf(EASY), "--models", "3").out
    assert sum(line.endswith(" 0") for line in output.splitlines() if line[0] == "v") == 3
    assert "not uniform samples" in output


def test_json_has_the_promised_keys(command, cli, cnf):
    solved = json.loads(command("solve", "-", "--json", "--seed", 4, stdin=dimacs(EASY)).stdout)
    assert solved.keys() >= {"status", "model", "algorithm", "device", "seed", "seconds"}
    assert solved["seed"] == 4 and satisfies(solved["model"], EASY)
    batch = json.loads(cli("batch", cnf(EASY), "-a", "it", "--trials", "1e4", "--json").out)
    keys = "file algorithm device seed trials successes flips probability interval digest seconds"
    assert batch.keys() >= set(keys.split())
    assert batch["probability"] == batch["successes"] / 10_000


def test_compressed_standard_input():
    done = subprocess.run([*GPUSAT, "-"], input=gzip.compress(dimacs(EASY).encode()))
    assert done.returncode == 10


def test_a_warning_is_an_error_under_strict(command):
    lax, strict = (command("solve", "-", *flag, stdin="1 2 0\n") for flag in ([], ["--strict"]))
    assert (lax.returncode, strict.returncode) == (10, 1)
    assert lax.stderr.startswith("gpusat: warning: <stdin>: no 'p cnf' header")


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["slove"], 2, "not a file, nor one of"),
        (["solve", "-", "--trials", "1.5"], 2, "whole number"),
        (["solve", "-", "--trials", "1e999999"], 2, "whole number"),
        (["solve", "-", "--timeout", "soon"], 2, "a number"),
        (["solve", "-", "-a", "ppz", "--flips", "3"], 2, "ppz has no option flips"),
        (["solve", "no\ns SATISFIABLE.cnf"], 1, "No such file"),
        (["solve", "."], 1, "directory"),
        (["solve", "-", "--device", "cuda:999"], 1, "--device cpu"),
    ],
)
def test_errors_are_one_line(command, words, status, message):
    done = command(*words, stdin=dimacs(EASY))
    assert (done.returncode, len(done.stderr.splitlines())) == (status, 1), done.stderr
    assert message in done.stderr and "s SAT" not in done.stdout


def test_devices_lists_the_cpu(cli):
    assert json.loads(cli("devices", "--json").out.splitlines()[0])["device"] == "cpu"


def test_help_and_a_warm_solve_import_little(command, cnf):
    def imported(*words):
        done = command(*words, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
        return {line.split("|")[-1].strip() for line in done.stderr.splitlines()}

    assert "numpy" not in imported("--help") | imported("solve", "--help")
    words = cnf(EASY), "--device", "cpu", "--seed", 1
    imported(*words)
    assert imported(*words) & {"numpy", "numba", "scipy", "cupy", "distributed"} == {"numpy"}


@pytest.mark.parametrize("words", [["solve"], ["batch", "--trials", "1e15"]])
def test_ctrl_c_reports_the_work_done(cnf, words):
    terminal, child_side = pty.openpty()
    line = [*GPUSAT, *words, cnf(HARD_UNSAT), "-a", "schoening", "--json"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=child_side) as process:
        os.close(child_side)
        shown = b""
        while not re.search(rb"[1-9][\d,]* trials", shown):
            shown += os.read(terminal, 1000)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=100)[0])
    os.close(terminal)
    assert result.get("work", result)["trials"] > 0


def test_a_closed_pipe_is_quiet(cnf):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*GPUSAT, cnf([[1]], 300_000)], **pipes) as process:
        process.stdout.read(10)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_an_error(cnf):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*GPUSAT, cnf(EASY)], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (RuntimeError("can't start new thread"), "fewer --threads"),
        (ImportError("libm.so: failed to map segment from shared object"), "out of memory"),
    ],
)
def test_a_memory_cap_gives_one_line(error, cause, monkeypatch, capsys):
    def fail(arguments):
        raise error

    monkeypatch.setattr("gpusat.cli.solve.run", fail)
    assert main(["solve", "-"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_json_holds_no_infinity(cli, cnf):
    done = cli("batch", cnf(EASY), "-a", "ppz", "--q0", "0", "--trials", "10", "--json")
    result = json.loads(done.out)
    assert (result["trials"], result["lower_bound"], result["log2_lower_bound"]) == (10, 0, None)
