import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from gpusat.cli import main
from tests.formulas import dimacs

# A script's background jobs ignore SIGINT, and so would every process that a test starts.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def command():
    """Runs the real command in a process of its own."""

    def run(*words, stdin=None, **settings):
        line = [sys.executable, "-m", "gpusat", *map(str, words)]
        settings = {"cwd": Path(__file__).parents[1], "timeout": 120, **settings}
        return subprocess.run(line, input=stdin, capture_output=True, text=True, **settings)

    return run


@pytest.fixture
def cnf(tmp_path):
    """Writes clauses to a file, and returns its path."""

    def write(clauses, n=None, name="formula.cnf"):
        (tmp_path / name).write_text(dimacs(clauses, n))
        return tmp_path / name

    return write


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main(list(map(str, words)))
        out, err = capsys.readouterr()
        errors = [line for line in err.splitlines() if not line.startswith("c ")]
        return SimpleNamespace(status=status, out=out, errors=errors)

    return run
