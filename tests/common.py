"""One small formula, and what must not depend on where or how its trials ran."""

import re
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest import mock

import psutil

import gpusat
from gpusat.system import control
from tests.formulas import planted

ROOT = Path(__file__).parents[1]
FIXTURES = Path(__file__).parent / "fixtures"
CLAUSES = planted(30, 126, seed=6)
ENDLESS = 10**15  # trials
_EXACT = "seed", "trials", "complete", "successes", "flips", "interval", "digest", "run_lengths"


def outcome(result):
    return {name: getattr(result, name) for name in _EXACT}


def batch(algorithm="schoening", clauses=CLAUSES, **keywords):
    """By default, the plain one-thread run."""
    return gpusat.batch(clauses, algorithm, **{"seed": 5, "device": "cpu", "threads": 1} | keywords)


def wait_until(condition, seconds=100):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def run_until(condition, function, *arguments, **keywords):
    """The result of an endless run that is stopped, as by a signal, once a progress line suits."""

    def progress(line):
        if condition(line):
            control.interrupted.set()

    try:
        with mock.patch.object(control, "PROGRESS_SECONDS", 0):
            result = function(*arguments, timeout=100, progress=progress, **keywords)
        assert control.interrupted.is_set(), "waited in vain"
    finally:
        control.interrupted.clear()
    return result


@contextmanager
def started(*words, program=("-m", "gpusat"), **settings):
    """The command in the background. It never outlives the test."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": ROOT}
    line = [sys.executable, *program, *map(str, words)]
    with subprocess.Popen(line, **pipes | settings) as process:
        try:
            yield process
        finally:
            process.kill()


def solver_processes(parent=None):
    """A process's children, less the compilers, which come and go with the state of the cache."""
    found = []
    for child in psutil.Process(parent).children():
        with suppress(psutil.NoSuchProcess):
            found += [child] * (bool(re.search(r"(child|watchdog)\.py", "".join(child.cmdline()))))
    return found
