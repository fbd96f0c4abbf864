"""Time to a model: `gpusat solve` beside probSAT, Kissat and CaDiCaL, on one core each.

Start-up is left out on both sides: gpusat's `seconds`, and probSAT's process time less that of a
run of one flip on the same file. The two take turns, seed by seed. Whole processes are timed on the
same files and seeds. The CDCL solvers run once a file, and their timers leave out loading it.
"""

import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import gpusat
from bench import common, peers
from gpusat.formula.readers.dimacs import read_cnf

RANDOM = {
    "uf250": "uf250-1065/*",
    "unif-k3": "unif-k3/*",
    "unif-k5": "unif-k5/*",
    "unif-k7": "unif-k7/*",
    "f600": "lran/f600.cnf",
    "f1000": "lran/f1000.cnf",
    "f2000": "lran/f2000.cnf",
}
STRUCTURED = {
    "flat": "flat*/*",
    "ii8": "ii8/*",
    "jnh": "jnh/*",
    "ais": "ais/*",
    "blocksworld": "blocksworld/*",
    "logistics": "logistics/*",
    "aim": "aim/*",
    "par8": "par8/*",
    "hole": "hole/*",
    "dubois": "dubois/*",
    "uuf50": "uuf50-218/*",
}
CDCL = "kissat404", "cadical195"
COMMAND = [sys.executable, "-m", "gpusat", "solve", "--device", "cpu", "--threads", 1]

Row = Callable[[list[Path], range], list[float]]


def seconds(formula: gpusat.Formula, seed: int) -> float:
    return gpusat.solve(formula, seed=seed, device="cpu", threads=1).seconds


def one_file(path: Path, seeds: range) -> list[float]:
    """Mean seconds: of gpusat and probSAT without start-up, and of their whole processes."""
    formula, start_up, runs = read_cnf(path), peers.probsat_start_up(path), []
    seconds(formula, 0)  # loads the kernels
    for seed in seeds:
        ours, theirs = seconds(formula, seed), peers.probsat(path, seed)[0]
        process = peers.timed([*COMMAND, "--seed", seed, path])[0]
        runs.append((ours, theirs - start_up, process, theirs))
    return list(map(statistics.mean, zip(*runs, strict=True)))


def cdcl_means(paths: list[Path], limit: float) -> Iterator[object]:
    formulas = list(map(read_cnf, paths))
    for solver in CDCL:
        runs = [peers.limited(partial(peers.cdcl, solver, formula), limit) for formula in formulas]
        mean = statistics.mean(run[1] if run else limit for run in runs)
        yield f"> {mean:.3g} ({runs.count(None)} cut off)" if None in runs else mean


def random_row(paths: list[Path], seeds: range) -> list[float]:
    peers.timed([*COMMAND, "--timeout", 0.1, paths[0]])
    files = [one_file(path, seeds) for path in paths]
    ours, theirs, *processes = map(statistics.mean, zip(*files, strict=True))
    median = statistics.median(times[1] / times[0] for times in files)
    return [ours, theirs, theirs / ours, median, *processes]


def structured_row(paths: list[Path], seeds: range) -> list[float]:
    formulas = list(map(read_cnf, paths))
    seconds(formulas[0], 0)  # loads the kernels
    return [statistics.mean(seconds(formula, seed) for formula in formulas for seed in seeds)]


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--limit", type=float, default=5, help="seconds for a CDCL solver")
    given = common.with_parts(parser, "random", "structured")
    seeds = range(1, given.seeds + 1)

    def rows(families: dict[str, str], row: Row) -> Iterator[list[object]]:
        for name, pattern in families.items():
            with tempfile.TemporaryDirectory() as folder:
                paths = common.files(given.data, pattern)
                paths = [peers.plain_copy(path, Path(folder)) for path in paths]
                yield [name, len(paths), *row(paths, seeds), *cdcl_means(paths, given.limit)]

    first, last = ("Files", "Count", "gpusat, s"), ("Kissat, s", "CaDiCaL, s")
    if "random" in given.parts:
        heading = "probSAT, s", "Ratio", "Median file's", "gpusat process, s", "probSAT process, s"
        common.table((*first, *heading, *last), rows(RANDOM, random_row))
    if "structured" in given.parts:
        common.table((*first, *last), rows(STRUCTURED, structured_row))


if __name__ == "__main__":
    main()
