"""Runs other solvers. They are programs on PATH, or come with python-sat."""

import multiprocessing
import re
import subprocess
import time
from pathlib import Path
from typing import Any

import gpusat
from bench.common import peer


def plain_copy(path: Path, folder: Path) -> Path:
    """The file without SATLIB's trailer, which the peers cannot read."""
    formula = gpusat.read(path)
    lines = (" ".join(map(str, (*clause, 0))) for clause in formula)
    header = f"p cnf {formula.num_variables} {formula.num_clauses}"
    (folder / path.name).write_text("\n".join((header, *lines, "")))
    return folder / path.name


def timed(command: list[Any]) -> tuple[float, str]:
    began = time.perf_counter()
    output = subprocess.run(list(map(str, command)), capture_output=True, text=True).stdout
    return time.perf_counter() - began, output


def ubcsat_flips_per_second(path: Path, flips: int) -> float:
    """The rate that UBCSAT reports itself, which leaves out start-up."""
    walk = ["-alg", "crwalk", "-v", "schoening", "-runs", 1, "-cutoff", flips, "-seed", 1]
    _, output = timed([peer("ubcsat"), *walk, "-i", path])
    return float(re.findall(r"FlipsPerSecond = (\S+)", output)[0])


def probsat(path: Path, seed: int, flips: int | None = None) -> tuple[float, int]:
    """The whole process's seconds, and its flips. Its own clock is too coarse for short runs."""
    limit = [] if flips is None else ["--runs", 1, "--maxflips", flips]
    seconds, output = timed([peer("probSAT"), *limit, path, seed])
    if flips is None and "s SATISFIABLE" not in output:
        raise SystemExit(f"probSAT did not solve {path.name}")
    return seconds, int(re.findall(r"numFlips\s*: (\d+)", output)[-1])


def probsat_start_up(path: Path) -> float:
    return min(probsat(path, 1, flips=1)[0] for _ in range(3))


def _cdcl(name: str, path: Path, answer: Any) -> None:
    from pysat.solvers import Solver

    clauses = [list(clause) for clause in gpusat.read(path)]
    began = time.perf_counter()
    Solver(name=name, bootstrap_with=clauses).solve()
    answer.send(time.perf_counter() - began)


def cdcl_seconds(name: str, path: Path, limit: float) -> float | None:
    """Solving time, or None after `limit`. It forks, because the solvers cannot be interrupted."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=_cdcl, args=(name, path, sender))
    child.start()
    seconds = receiver.recv() if receiver.poll(limit) else None
    child.kill()
    child.join()
    return seconds
