"""Where the time goes on one core: each kernel of a trial, and its cost for one visit of a clause.

The host is shared and noisy, so this shows the best of many short runs beside their median. Cycles
are at the clock rate that --ghz names.
"""

import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bench import common
from gpusat.backends.cpu.device import CpuSession
from gpusat.engine.plans import prepare
from gpusat.formula.clauses import normalize
from gpusat.formula.readers.dimacs import read_cnf
from gpusat.program.stages import END, ROUNDS
from gpusat.system.control import Control

Row = tuple[object, ...]
# Clause visits in one round of a kernel, for each clause of 3-CNF.
VISITS = {"walk": 1, "walk_random": 1, "modify": 3, "focused": 3}


def profile(path: Path, algorithm: str, options: dict[str, Any], ghz: float) -> Iterator[Row]:
    clauses = normalize(read_cnf(path))
    program = prepare(algorithm, clauses, Control(), options).program
    session = CpuSession(program, 1)
    session._launch[END], session._launch[ROUNDS] = 512, 1 << 30
    runs: dict[str, list[tuple[int, int]]] = {stage.kernel: [] for stage in program.stages}
    deadline = time.perf_counter() + 5
    while time.perf_counter() < deadline:
        for stage, call in zip(program.stages, session._calls, strict=True):
            began = time.perf_counter_ns()
            rounds = call()
            runs[stage.kernel].append((time.perf_counter_ns() - began, rounds))
    total = sum(min(each)[0] for each in runs.values())
    for kernel in filter(VISITS.get, runs):
        best, median = min(runs[kernel]), statistics.median_low(runs[kernel])
        cycles = (ghz * ns / (rounds * VISITS[kernel] * clauses.m) for ns, rounds in (best, median))
        yield f"`{kernel}`, {path.stem}", f"{best[0] / total:.0%}", len(runs[kernel]), *cycles


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--ghz", type=float, default=2.0, help="the core's nominal clock rate")
    given = parser.parse_args()
    uf100, uf250 = (common.files(given.data, f"uf{n}-*/*")[0] for n in (100, 250))
    runs: list[tuple[Path, str, dict[str, Any]]] = [
        (uf250, "schoening", {}),
        (uf250, "schoening", {"clause_order": "random"}),
        (uf100, "ppz", {}),
        (uf250, "focused", {"sweeps": 10}),
    ]
    heading = "Kernel", "Share of a trial", "Runs", "Cycles a visit, best run", "Median run"
    common.table(heading, (row for run in runs for row in profile(*run, given.ghz)))


if __name__ == "__main__":
    main()
