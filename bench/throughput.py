"""Trials and flips a second on one core, beside UBCSAT and a scalar PPZ; threads; AVX2.

The two sides of each ratio take turns on each file of a family, and the median file is shown.
UBCSAT flips in a random false clause, as `--clause-order random` does. The default sweep is another
clause rule, so successes a second are given as well as flips.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import gpusat
from bench import common, peers, scalar_ppz
from gpusat.formula.clauses import normalize
from gpusat.formula.readers.dimacs import read_cnf

Rate = Callable[[Path], float]
Comparisons = Iterator[tuple[str, str, Rate, Rate]]  # each one's name, family and two sides


def side_by_side(name: str, paths: list[Path], ours: Rate, theirs: Rate) -> list[object]:
    ours(paths[0]), theirs(paths[0])  # warm up
    pairs = [(ours(path), theirs(path)) for path in paths]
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
    """A run restarts every 3n flips, until a success or the cutoff. One success is assumed.

    Its time limits are not used, since they read the clock at every flip.
    """
    found = peers.ubcsat(path, "-runs", 100, "-cutoff", 200_000)
    return max(found["SuccessfulRuns"], 1) / found["TotalCPUTimeElapsed"]


def scalar_rate(path: Path, trials: int = 300_000) -> float:
    clauses, began = normalize(read_cnf(path)), time.perf_counter()
    scalar_ppz.successes(clauses, trials)
    return trials / (time.perf_counter() - began)


def rate_built_for(
    path: Path, cpu: str | None, words: list[str], digests: dict[Path, str]
) -> float:
    command = [sys.executable, "-m", "gpusat", "batch", str(path), *words]
    command += ["--seed", "1", "--device", "cpu", "--threads", "1", "--json", "--quiet"]
    environment = os.environ | ({"NUMBA_CPU_NAME": cpu} if cpu else {})
    result = json.loads(subprocess.check_output(command, env=environment))
    if digests.setdefault(path, result["digest"]) != result["digest"]:
        raise SystemExit(f"the digests of {path.name} differ between builds")
    return result["trials_per_second"]


SWEEP = partial(rate, algorithm="schoening", trials=2 * 10**6)
PPZ = partial(rate, algorithm="ppz", trials=3 * 10**7)


def against_peers() -> Comparisons:
    textbook = partial(SWEEP, trials=5 * 10**5, clause_order="random")
    for name, walk, order in ("Textbook walk", textbook, "random"), ("Sweep", SWEEP, "sweep"):
        yield f"{name} against UBCSAT, flips/s", "uf250", walk, ubcsat_rate
        for family in "uf50", "uf75":
            ours = partial(success_rate, order=order)
            yield "The same, successes/s", family, ours, ubcsat_success_rate
    yield "PPZ against scalar Numba, trials/s", "uf100", PPZ, scalar_rate


def threads() -> Comparisons:
    yield "Sweep, two threads against one", "uf250", partial(SWEEP, threads=2), SWEEP
    yield "PPZ, two threads against one", "uf100", partial(PPZ, threads=2), PPZ


def avx2() -> Comparisons:
    for name, family, words in (
        ("schoening", "uf250", ["--trials", "1e6"]),
        ("ppz", "uf100", ["--trials", "2e7"]),
        ("focused", "uf250", ["--trials", "1e4", "--sweeps", "1000"]),
    ):
        build = partial(rate_built_for, words=["-a", name, *words], digests={})
        narrow, best = partial(build, cpu="haswell"), partial(build, cpu=None)
        yield f"`{name}`, AVX2 against this CPU's best, trials/s", family, narrow, best


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--files", type=int, default=10, help="of each family")
    parts = {"peers": against_peers, "threads": threads, "avx2": avx2}
    given = common.with_parts(parser, *parts)
    with tempfile.TemporaryDirectory() as folder:

        def row(name: str, family: str, ours: Rate, theirs: Rate) -> list[object]:
            paths = common.files(given.data, f"{family}-*/*")[: given.files]
            copies = [peers.plain_copy(path, Path(folder)) for path in paths]
            return side_by_side(f"{name}, {family}", copies, ours, theirs)

        rows = (row(*comparison) for part in given.parts for comparison in parts[part]())
        common.table(("Comparison", "First", "Second", "Ratio", "Range"), rows)


if __name__ == "__main__":
    main()
