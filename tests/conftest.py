import subprocess
import sys
from pathlib import Path

import pytest

from tests.formulas import dimacs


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
