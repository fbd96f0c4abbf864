import json
import signal
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest

import gpusat
from gpusat.reports.models import writer_for
from gpusat.storage.outputs import claimed
from tests.formulas import planted, signed_rows

CLAUSES = planted(105, 200, seed=2)


def value_lines(text):
    rows = [line.split() for line in text.splitlines() if line.startswith("v")]
    assert all(row[-1] == "0" for row in rows)
    return [tuple(map(int, row[1:-1])) for row in rows]


def test_every_output_has_the_models_of_the_function(cli, cnf):
    models = gpusat.sample(gpusat.Formula(CLAUSES, 105), 6000, seed=3, assumptions=[-7]).models
    words = "sample", cnf(CLAUSES, 105), "--models", "6e3", "--seed", 3, "--assume", -7
    run = cli(*words)
    assert (run.status, value_lines(run.out)) == (10, signed_rows(models))
    assert [line for line in run.out.splitlines() if line[0] == "s"] == ["s SATISFIABLE"]
    answer = json.loads(cli(*words, "--json").out)
    assert list(map(tuple, answer["models"])) == signed_rows(models)
    assert (answer["count"], answer["seed"], answer["device"]) == (6000, 3, "cpu")
    assert answer["algorithm"] == "directional" and answer["seconds"] > 0
    readers = {
        "m.npy": np.load,
        "m.CSV": lambda name: np.loadtxt(name, int, delimiter=","),
        "npy": lambda name: np.array(value_lines(Path(name).read_text())) > 0,
    }
    for name, read in readers.items():
        answer = json.loads(cli(*words, "--output", name, "--json").out)
        assert (answer["count"], answer["output"]) == (6000, name)
        np.testing.assert_array_equal(read(name), models)
        assert 1 <= Path(name).stat().st_size / (6000 * writer_for(name).least_bytes(105)) < 1.3
    assert np.load("m.npy").dtype == bool


def test_fewer_models_and_none(cli, cnf):
    run = cli("sample", cnf([[1, 2, 3]]), "--models", 9, "--over", "1,2")
    assert len(value_lines(run.out)) == 4 and "there are no more" in run.out
    assert value_lines(cli("sample", cnf([]), "--models", 9).out) == [()]
    assert json.loads(cli("sample", cnf([]), "--models", 9, "--json").out)["models"] == [[]]
    words = "sample", cnf([[1], [-1, 2], [-2]]), "--models", 9
    run = cli(*words, "-q")
    assert (run.status, run.out) == (20, "s UNSATISFIABLE\n")
    assert json.loads(cli(*words, "--json").out)["models"] == []
    assert cli(*words, "-o", "m.npy").status == 20 and np.load("m.npy").shape == (0, 2)
    run = cli("sample", cnf(CLAUSES), "--models", 9, "--timeout", 0, "-q")
    assert (run.status, run.out) == (0, "s UNKNOWN\n")


def test_the_race_and_the_note_on_coverage(cli, cnf):
    pairs = [[-a, -b] for a in range(1, 41) for b in range(1, a)]
    words = "sample", cnf([list(range(1, 41)), *pairs], 45), "--models", 40, "--seed", 1
    plain, race = cli(*words), cli(*words, "--race")
    lacking = 40 - len({max(model[:40]) for model in value_lines(plain.out)})
    assert (
        f"c {lacking} literals are neither seen nor refuted" in plain.out and "--race" in plain.out
    )
    assert json.loads(cli(*words, "--json").out)["uncovered"] == lacking
    assert sorted(max(model[:40]) for model in value_lines(race.out)) == list(range(1, 41))
    assert race.status == 10 and "c every literal is seen or refuted" in race.out


def test_literal_weights_are_a_warning_or_under_strict_an_error(cli):
    Path("w.cnf").write_text("p cnf 2 1\nc p weight 1 0.9 0\n1 2 0\n")
    for words, status, kind in ((), 10, "warning"), (("--strict",), 1, "error"):
        run = cli("sample", "w.cnf", "--models", 1, *words)
        assert run.errors == [f"gpusat: {kind}: w.cnf has literal weights, which sample ignores"]
        assert run.status == status
        run = cli("maxsat", "w.cnf", *words)
        assert run.errors == [f"gpusat: {kind}: w.cnf has literal weights, which maxsat ignores"]


def test_a_refused_request_loses_nothing(cli, cnf, monkeypatch):
    path = cnf(CLAUSES)
    before = path.read_text()
    Path("old.npy").write_text("old")
    usage = namedtuple("usage", "total used free")(0, 0, 10**6)
    monkeypatch.setattr("shutil.disk_usage", lambda _: usage)
    for words, message in {
        ("--models", "1e12", "-o", "old.npy"): "of memory",
        ("--models", "1e5", "-o", "old.npy"): "of disk",
        ("--models", "1", "-o", path): "overwrite the formula",
        ("--models", "1", "-o", "no/such.npy"): "cannot write",
    }.items():
        run = cli("sample", path, *words)
        assert run.status in (1, 2) and len(run.errors) == 1 and message in run.errors[0]
    assert cli("sample", path, "--models", 1, "--timeout", 0, "-o", "old.npy").status == 0
    with claimed("old.npy"):
        assert "in use" in cli("sample", path, "--models", 1, "-o", "old.npy").errors[0]
    assert (path.read_text(), Path("old.npy").read_text()) == (before, "old")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_ends_on_a_whole_line(cnf):
    gpusat.sample(CLAUSES, 6000)  # compiles
    line = [sys.executable, "-m", "gpusat", "sample", cnf(CLAUSES, 105), "--models", "5e6"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, cwd=Path(__file__).parents[2]) as process:
        text = process.stdout.read(1 << 20)  # it then waits for the pipe, far from its end
        process.send_signal(signal.SIGINT)
        text = (text + process.stdout.read()).decode()
    models = value_lines(text)
    assert process.returncode == 10 and f"c {len(models)} models, of 5000000" in text
    assert len(set(models)) == len(models) and {len(model) for model in models} == {105}
