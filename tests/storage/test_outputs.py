"""The rule for outputs, in every command that has one."""

import io
import json
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pytest

import gpusat
from gpusat.reports.benchmark import suite
from gpusat.storage import files, outputs
from tests.common import FIXTURES, started
from tests.formulas import dimacs
from tests.oracle import drat

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs pipes and /proc")
SQUARE = [[1, 2], [1, -2], [-1, 2], [-1, -2]]
# Each command up to its output's path, its input, and a test of what it wrote.
COMMANDS = {
    "proof": ("solve u -a cdcl --proof", "u", lambda text: drat.refutes(text, SQUARE)),
    "sample": ("sample s --models 1 -o", "s", lambda text: text == "v 1 -2 0\n"),
    "page": ("compare r --html", "r", lambda text: text.endswith("</html>\n")),
    "chart": ("compare r --chart", "r", lambda text: text.endswith("</svg>\n")),
    "plot": ("batch s --trials 9 --plot", "s", lambda text: text.endswith("</svg>\n")),
    "bench": ("bench --quick --device cpu -o", None, lambda text: json.loads(text)["devices"]),
}
each_command = pytest.mark.parametrize("name", COMMANDS)


@pytest.fixture
def run(cli, monkeypatch):
    Path("u").write_text(dimacs(SQUARE))
    Path("s").write_text(dimacs([[1], [-2]]))
    shutil.copy(next(FIXTURES.glob("*report*")), "r")
    monkeypatch.setattr(suite, "CASES", suite.CASES[:1])
    return lambda name, path: cli(*COMMANDS[name][0].split(), path)


def hidden():
    return sorted(path.name for path in Path().glob(".*"))


@each_command
def test_an_open_descriptor_is_appended_to(name, run):
    Path("log").write_text("old\n")
    with open("log", "r+b") as log:  # at its start, as after 3<>log
        assert not run(name, f"/dev/fd/{log.fileno()}").errors
    old, new = Path("log").read_text().split("\n", 1)
    assert old == "old" and COMMANDS[name][2](new) and not hidden()


@each_command
def test_a_second_run_is_refused_and_so_is_the_input(name, run):
    with outputs.claimed("out.svg"):
        done = run(name, "out.svg")
        assert hidden() == [".out.svg.lock"]
    assert (done.status, done.out) == (1, "") and "in use" in done.errors[0]
    if given := COMMANDS[name][1]:
        os.link(given, "same.svg")
        done = run(name, "same.svg")
        assert done.status == 2 and "would overwrite" in done.errors[0]


@pytest.mark.parametrize("name", ["proof", "sample", "page"])
def test_pipes_devices_and_links(name, run):
    os.mkfifo("fifo")
    with ThreadPoolExecutor(1) as reader:
        text = reader.submit(Path("fifo").read_text)
        assert not run(name, "fifo").errors
    assert COMMANDS[name][2](text.result())
    assert not run(name, os.devnull).errors
    assert "the disk is full" in run(name, "/dev/full").errors[0]
    Path("private").touch(0o600)
    Path("link").symlink_to("private")
    assert not run(name, "link").errors
    assert Path("link").is_symlink() and COMMANDS[name][2](Path("private").read_text())
    assert Path("private").stat().st_mode & 0o777 == 0o600 and not hidden()


@pytest.mark.parametrize("name", ["page", "bench"])
def test_a_document_has_standard_output_to_itself(name, run):
    done = run(name, "-")
    assert COMMANDS[name][2](done.out) and done.out[0] in "<{" and not Path("-").exists()
    assert any("cpu" in line for line in done.errors)


@pytest.mark.parametrize(
    "path", ["-", "/dev/stdout", "/proc/self/fd/1", "/dev/fd/1", "link", "log"]
)
def test_every_name_of_standard_output(path, capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("link").symlink_to("/dev/stdout")
    Path("log").write_text("old\n")
    with open("log", "ab") as log, redirect_stdout(sys.__stdout__):
        os.dup2(log.fileno(), 1)  # `capfd` puts it back
        with outputs.claimed(path):
            outputs.write_whole(path, b"new\n")
    assert Path("log").read_text() == "old\nnew\n" and sorted(os.listdir()) == ["link", "log"]


def test_standard_output_that_takes_only_text():
    with redirect_stdout(io.StringIO()) as text:
        gpusat.solve(SQUARE, "cdcl", proof="-")
    assert drat.refutes(text.getvalue(), SQUARE)


def test_an_array_goes_down_a_pipe(run):
    os.mkfifo("m.npy")
    with ThreadPoolExecutor(1) as reader:
        data = reader.submit(Path("m.npy").read_bytes)
        assert run("sample", "m.npy").status == 10
    assert np.load(io.BytesIO(data.result())).tolist() == [[True, False]]


def test_a_named_pipe_has_one_writer(run):
    os.mkfifo("fifo")
    with open(os.open("fifo", os.O_RDONLY | os.O_NONBLOCK)), outputs.claimed("fifo"):
        assert "in use" in run("proof", "fifo").errors[0]


@pytest.mark.parametrize("path", ["/dev/fd/999", "loop", "new/", ".", "missing/p", "a\0b"])
def test_a_path_that_cannot_be_written(path, run):
    Path("loop").symlink_to("loop")
    done = run("proof", path)
    assert (done.status, done.out, len(done.errors)) == (1, "", 1)
    assert "cannot write" in done.errors[0] and sorted(os.listdir()) == ["loop", "r", "s", "u"]


def test_piped_input_is_not_overwritten(cnf):
    with open(path := cnf(SQUARE, name="f")) as file, started("-", path, stdin=file) as process:
        assert "would overwrite the formula" in process.communicate()[1]
    assert path.read_text() == dimacs(SQUARE)


@pytest.mark.parametrize("path", ["-", os.devnull])
def test_a_checkpoint_must_be_a_file(path, run, cli):
    assert (
        "must be a regular file" in cli("batch", "s", "--trials", 1, "--checkpoint", path).errors[0]
    )
    assert cli("batch", "s", "u", "--trials", 1, "--checkpoint", path).status == 1
    assert not Path("-").exists()


def test_a_draft_does_not_outlast_its_claim(run):
    with outputs.claimed("p"):
        abandoned = files.Draft(Path("p"))
    assert not hidden()
    abandoned.close()


KILLED = """
import os, sys
from gpusat.storage import outputs
with outputs.claimed(sys.argv[1]), outputs.claimed(sys.argv[2]):
    with outputs.writing(sys.argv[1]), outputs.writing(sys.argv[2]):
        os.kill(os.getpid(), 9)
"""


def test_what_a_killed_run_left_is_cleared_and_nothing_else(run, tmp_path):
    with outputs.claimed("live"), outputs.writing("live"):
        with started(tmp_path / "same", tmp_path / "other", program=("-c", KILLED)) as process:
            process.wait()
        Path(".foreign.draft").touch()
        Path(".foreign.lock").write_text("gpusat on another machine\n")
        assert len(hidden()) == 8
        files._clear_leftovers.cache_clear()  # as in a new process
        assert gpusat.solve([[1]], proof="same").satisfiable
        assert hidden() == [".foreign.draft", ".foreign.lock", ".live.draft", ".live.lock"]
