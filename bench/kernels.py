"""Where the time goes on one core: each kernel of a trial, and its cost for one visit of a clause.

The host is shared and noisy, so this shows the best of many short runs.
"""

import time
from collections.abc import Iterator
from pathlib import Path

from bench import common
from gpusat.api.algorithms import prepare
from gpusat.backends.cpu.device import CpuSession
from gpusat.control import Control
from gpusat.formula.clauses import normalize
from gpusat.formula.dimacs import read_cnf
from gpusat.program import END, ROUNDS

# Clause visits in one round of a kernel, for each clause of 3-CNF.
VISITS = {"walk": 1, "modify": 3, "focused": 3}


def profile(path: Path, algorithm: str, options: dict[str, int]) -> Iterator[list[object]]:
    clauses = normalize(read_cnf(path))
    program = prepare(algorithm, clauses, Control(), options).program
    session = CpuSession(program, 1)
    session._launch[END], session._launch[ROUNDS] = 512, 1 << 30
    best: dict[str, tuple[int, int]] = {}
    deadline = time.perf_counter() + 5
    while time.perf_counter() < deadline:
        for stage, call in zip(program.stages, session._calls, strict=True):
            began = time.perf_counter_ns()
            rounds = call()
            taken = time.perf_counter_ns() - began, rounds
            best[stage.kernel] = min(best.get(stage.kernel, taken), taken)
    total = sum(nanoseconds for nanoseconds, _ in best.values())
    for kernel, (nanoseconds, rounds) in best.items():
        visit = nanoseconds / (rounds * VISITS[kernel] * clauses.m) if kernel in VISITS else ""
        yield [algorithm, kernel, nanoseconds / 1000, f"{nanoseconds / total:.0%}", visit]


def main() -> None:
    data = common.parser(__doc__).parse_args().data
    uf100, uf250 = (common.files(data, f"{name}/*")[0] for name in ("uf100-430", "uf250-1065"))
    runs: tuple[tuple[Path, str, dict[str, int]], ...]
    runs = (uf250, "schoening", {}), (uf100, "ppz", {}), (uf250, "focused", {"sweeps": 10})
    heading = "Algorithm", "Kernel", "µs a word", "Share", "ns a visit"
    common.table(heading, (row for run in runs for row in profile(*run)))


if __name__ == "__main__":
    main()
