"""What a run costs before and around its search: a process's start, compiling, and Python.

Each process is set against `python -c "import numpy"`, run just before and after it.
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import gpusat
from bench import common, peers
from gpusat import native
from gpusat.formula.readers.dimacs import read_cnf

Row = tuple[object, ...]


def command(*words: Any) -> float:
    return peers.timed([sys.executable, "-m", "gpusat", *words])[0]


def cold(*words: Any) -> float:
    with tempfile.TemporaryDirectory() as new, mock.patch.dict("os.environ", GPUSAT_CACHE_DIR=new):
        return command(*words)


def against_numpy(name: str, run: Callable[[], float], rounds: int) -> Row:
    def numpy() -> float:
        return peers.timed([sys.executable, "-c", "import numpy"])[0]

    runs = [(numpy(), run(), numpy()) for _ in range(rounds)]
    ratios = sorted(2 * own / (before + after) for before, own, after in runs)
    seconds = statistics.median(own for _, own, _ in runs)
    return name, rounds, seconds, statistics.median(ratios), f"{ratios[0]:.3g} to {ratios[-1]:.3g}"


def processes(path: Path, with_compile: bool) -> Iterator[Row]:
    solve = "solve", path, "--seed", 1
    command(*solve)
    yield against_numpy("`gpusat --help`", lambda: command("--help"), 11)
    yield against_numpy("`gpusat solve` on uf20", lambda: command(*solve), 31)
    yield against_numpy("The same, with `--race`", lambda: command(*solve, "--race"), 31)
    yield against_numpy("`gpusat solve`, with an empty cache", lambda: cold(*solve), 3)
    if with_compile:
        yield against_numpy("`gpusat compile`, with an empty cache", lambda: cold("compile"), 1)


def calls(name: str, paths: list[Path]) -> Row:
    """Median milliseconds that a call spends outside compiled code."""
    formulas, run, inside = list(map(read_cnf, paths)), native.Call.__call__, [0.0]

    def clocked(call: native.Call) -> int:
        began = time.perf_counter()
        result = run(call)
        inside[0] += time.perf_counter() - began
        return result

    times = []
    with mock.patch.object(native.Call, "__call__", clocked):
        for seed in range(2000):
            inside[0], began = 0.0, time.perf_counter()
            gpusat.solve(formulas[seed % len(formulas)], seed=seed)
            times.append(time.perf_counter() - began - inside[0])
    return name, 1000 * statistics.median(times)


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--compile", action="store_true", help="also time `gpusat compile`")
    arguments = parser.parse_args()
    families = {n: common.files(arguments.data, f"{n}-*/*") for n in ("uf20", "uf100", "uf250")}
    heading = "Process", "Runs", "Median, s", "Against NumPy's import", "Range"
    common.table(heading, processes(families["uf20"][0], arguments.compile))
    columns = "`gpusat.solve`, median of 2,000 calls", "In Python, ms"
    common.table(columns, (calls(*family) for family in families.items()))


if __name__ == "__main__":
    main()
