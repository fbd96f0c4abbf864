"""Runs other solvers. They are programs on PATH, or come with python-sat."""

import multiprocessing
import os
import random
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gpusat
from bench.common import peer

SHORT_SECONDS = 0.1


def plain_copy(path: Path, folder: Path) -> Path:
    """The file without SATLIB's trailer, which the peers cannot read."""
    formula = gpusat.read(path)
    lines = (" ".join(map(str, (*clause, 0))) for clause in formula)
    header = f"p cnf {formula.num_variables} {formula.num_clauses}"
    (folder / path.name).write_text("\n".join((header, *lines, "")))
    return folder / path.name


def timed(command: list[Any]) -> tuple[float, str]:
    words, began = list(map(str, command)), time.perf_counter()
    output = subprocess.run(words, capture_output=True, text=True).stdout
    return time.perf_counter() - began, output


def ubcsat(path: Path, *limits: Any) -> dict[str, float]:
    """Schöning's walk. Returns UBCSAT's own statistics, which leave out its start-up."""
    walk = "-alg", "crwalk", "-v", "schoening", "-seed", random.getrandbits(30), "-r", "out", "null"
    _, output = timed([peer("ubcsat"), *walk, *limits, "-i", path])
    return {name: float(value) for name, value in re.findall(r"^(\w+) = (\S+)", output, re.M)}


def probsat(path: Path, seed: int, flips: int | None = None) -> tuple[float, int]:
    """The whole process's seconds, and its flips. Its own clock is too coarse for short runs."""
    limit = [] if flips is None else ["--runs", 1, "--maxflips", flips]
    seconds, output = timed([peer("probSAT"), *limit, path, seed])
    if flips is None and "s SATISFIABLE" not in output:
        raise SystemExit(f"probSAT did not solve {path.name}")
    return seconds, int(re.findall(r"numFlips\s*: (\d+)", output)[-1])


def probsat_start_up(path: Path) -> float:
    return statistics.median(probsat(path, 1, flips=1)[0] for _ in range(5))


# Each of these imports and loads a solver, and returns the one call that is to be timed.
Loaded = Callable[[], Any]


def cdcl(name: str, formula: gpusat.Formula) -> Loaded:
    from pysat.solvers import Solver

    return Solver(name=name, bootstrap_with=[list(clause) for clause in formula]).solve


def ganak(formula: gpusat.Formula, verbose: int = 0) -> Loaded:
    from pyganak import Counter

    counter = Counter(verbose=verbose)
    counter.new_vars(formula.num_variables)
    counter.add_clauses([list(clause) for clause in formula])
    return counter.count


def ganak_decomposing(formula: gpusat.Formula) -> float:
    """The share of Ganak's time that goes on tree decompositions, by the log of one more run.

    It tries some hundreds however small the formula, and pyganak has no switch for that.
    """
    with tempfile.TemporaryFile("w+") as log:
        standard_output = os.dup(1)
        os.dup2(log.fileno(), 1)
        try:
            seconds = clocked(ganak(formula, verbose=1))[1]
        finally:
            os.dup2(standard_output, 1)
            os.close(standard_output)
        log.seek(0)
        spent = re.findall(r"\[td\] final TD.* T: (\S+)", log.read())
    return min(sum(map(float, spent)) / seconds, 1)


def rc2(formula: gpusat.WeightedFormula) -> Loaded:
    """With the options of its entry in the Max-SAT Evaluations. The call returns the cost."""
    from pysat.examples.rc2 import RC2, RC2Stratified
    from pysat.formula import WCNF

    wcnf, constant = WCNF(), 0
    wcnf.extend([list(clause) for clause in formula.hard])
    for clause, weight in zip(formula.soft, formula.weights.tolist(), strict=True):
        if clause and weight:
            wcnf.append(list(clause), weight)
        constant += 0 if clause else weight
    kind = RC2Stratified if len(set(wcnf.wght)) > 1 else RC2
    solver = kind(wcnf, adapt=True, exhaust=True, minz=True)
    return lambda: None if solver.compute() is None else solver.cost + constant


def clocked(call: Loaded) -> tuple[Any, float]:
    began = time.perf_counter()
    return call(), time.perf_counter() - began


def limited(load: Callable[[], Loaded], limit: float) -> tuple[Any, float] | None:
    """The answer and its seconds, or None after `limit`.

    It runs in a child, because the solvers cannot be interrupted. A forked child's first writes to
    memory are slow, so a short run is made a second time.
    """
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def run() -> None:
        for _ in range(2):
            call = load()
            sender.send(None)
            sender.send(clocked(call))

    child = multiprocessing.get_context("fork").Process(target=run)
    child.start()
    sender.close()
    for _ in range(2):
        receiver.recv()  # it has loaded the formula
        outcome = receiver.recv() if receiver.poll(limit) else None
        if outcome is None or outcome[1] > SHORT_SECONDS:
            break
    child.kill()
    child.join()
    return outcome
