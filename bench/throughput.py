"""Trials and flips a second on one core, beside UBCSAT and a scalar PPZ; threads; AVX2.

The two sides of each ratio take turns, and the median of the rounds is shown. UBCSAT flips in a
random false clause, as `--clause-order random` does. The default sweep is another clause rule, so
successes a second are given as well as flips.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import gpusat
from bench import common, peers, scalar_ppz
from gpusat.formula.clauses import normalize
from gpusat.formula.readers.dimacs import read_cnf

Rate = Callable[[], float]


def side_by_side(name: str, ours: Rate, theirs: Rate, rounds: int) -> list[object]:
    ours(), theirs()  # warm up
    pairs = [(ours(), theirs()) for _ in range(rounds)]
    ratios = sorted(a / b for a, b in pairs)
    rates = map(statistics.median, zip(*pairs, strict=True))
    return [name, *rates, statistics.median(ratios), f"{ratios[0]:.3g} to {ratios[-1]:.3g}"]


def run(
    path: Path, algorithm: str, trials: int, threads: int, **options: Any
) -> gpusat.BatchResult:
    settings: dict[str, Any] = {"trials": trials * threads, "device": "cpu", "threads": threads}
    return gpusat.batch(read_cnf(path), algorithm, **settings, **options)


def rate(path: Path, algorithm: str, trials: int, threads: int = 1, **options: Any) -> float:
    result = run(path, algorithm, trials, threads, **options)
    return result.flips_per_second or result.trials_per_second


def success_rate(path: Path, order: str) -> float:
    result = run(path, "schoening", 2 * 10**6, 1, clause_order=order)
    return result.successes / result.seconds


def ubcsat_rate(path: Path) -> float:
    return peers.ubcsat(path, "-runs", 1, "-cutoff", 2 * 10**6)["FlipsPerSecond"]


def ubcsat_success_rate(path: Path) -> float:
    """It restarts every 3n flips by itself, so each of its runs ends with one success."""
    found = peers.ubcsat(path, "-runs", 100, "-cutoff", "max")
    return found["SuccessfulRuns"] / found["TotalCPUTimeElapsed"]


def scalar_rate(path: Path, trials: int = 300_000) -> float:
    clauses, began = normalize(read_cnf(path)), time.perf_counter()
    scalar_ppz.successes(clauses, trials)
    return trials / (time.perf_counter() - began)


def rate_built_for(cpu: str | None, path: Path, words: list[str], digests: set[str]) -> float:
    command = [sys.executable, "-m", "gpusat", "batch", str(path), *words]
    command += ["--seed", "1", "--device", "cpu", "--threads", "1", "--json", "--quiet"]
    environment = os.environ | ({"NUMBA_CPU_NAME": cpu} if cpu else {})
    result = json.loads(subprocess.check_output(command, env=environment))
    digests.add(result["digest"])
    if len(digests) > 1:
        raise SystemExit(f"the digests differ between builds: {digests}")
    return result["trials_per_second"]


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    uf250 = common.files(arguments.data, "uf250-1065/*")[0]
    uf100 = common.files(arguments.data, "uf100-430/*")[0]
    uf50 = common.files(arguments.data, "uf50-218/*")[0]
    walk, ppz = partial(rate, uf250, "schoening", 3 * 10**6), partial(rate, uf100, "ppz", 5 * 10**7)
    textbook = partial(rate, uf250, "schoening", 10**6, clause_order="random")
    with tempfile.TemporaryDirectory() as folder:
        flips = partial(ubcsat_rate, peers.plain_copy(uf250, Path(folder)))
        successes = partial(ubcsat_success_rate, peers.plain_copy(uf50, Path(folder)))
        pairs: dict[str, tuple[Rate, Rate]] = {
            "Textbook walk against UBCSAT, uf250, flips/s": (textbook, flips),
            "The same, uf50, successes/s": (partial(success_rate, uf50, "random"), successes),
            "Sweep against UBCSAT, uf250, flips/s": (walk, flips),
            "The sweep, uf50, successes/s": (partial(success_rate, uf50, "sweep"), successes),
            "Textbook walk against the sweep, uf250, flips/s": (textbook, walk),
            "PPZ against scalar Numba, uf100, trials/s": (ppz, partial(scalar_rate, uf100)),
            "Walk, two threads against one": (partial(walk, threads=2), walk),
            "PPZ, two threads against one": (partial(ppz, threads=2), ppz),
        }
        for name, path, words in (
            ("schoening", uf250, ["--trials", "2e6"]),
            ("ppz", uf100, ["--trials", "3e7"]),
            ("focused", uf250, ["--trials", "2e4", "--sweeps", "1000"]),
        ):
            build = partial(rate_built_for, path=path, words=["-a", name, *words], digests=set())
            pairs[f"`{name}`, AVX2 against this CPU's best, trials/s"] = (
                partial(build, "haswell"),
                partial(build, None),
            )
        rows = (side_by_side(name, *pair, arguments.rounds) for name, pair in pairs.items())
        common.table(("Comparison", "First", "Second", "Ratio", "Range"), rows)


if __name__ == "__main__":
    main()
