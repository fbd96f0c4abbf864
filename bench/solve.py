"""Time to a model: `gpusat solve` beside probSAT, Kissat and CaDiCaL, on one core each.

Start-up is left out on both sides: gpusat's `seconds`, and probSAT's process time less that of a
run of one flip on the same file. The two take turns, seed by seed. Whole processes are timed on the
same files and seeds. The CDCL solvers' timers leave out loading the clauses.
"""

import statistics
import sys
import tempfile
from collections.abc import Iterator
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


def against_probsat(name: str, paths: list[Path], seeds: range) -> list[object]:
    peers.timed([*COMMAND, "--timeout", 0.1, paths[0]])
    files = [one_file(path, seeds) for path in paths]
    ours, theirs, *processes = map(statistics.mean, zip(*files, strict=True))
    median = statistics.median(times[1] / times[0] for times in files)
    return [name, len(paths), ours, theirs, theirs / ours, median, *processes]


def against_cdcl(name: str, paths: list[Path], limit: float) -> Iterator[object]:
    formulas = list(map(read_cnf, paths))
    results = [gpusat.solve(formula, seed=1, device="cpu", threads=1) for formula in formulas]
    ours = [result.seconds for result in results]
    winners = {" ".join([r.algorithm, *(f"({e})" for e in r.details.values())]) for r in results}
    yield from (name, len(paths), ", ".join(sorted(winners)), statistics.mean(ours), max(ours))
    for solver in CDCL:
        runs = [peers.limited(partial(peers.cdcl, solver, formula), limit) for formula in formulas]
        mean = statistics.mean(run[1] if run else limit for run in runs)
        yield f"> {mean:.3g} ({runs.count(None)} cut off)" if None in runs else mean


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--limit", type=float, default=5, help="seconds for a CDCL solver")
    parser.add_argument("--only", nargs="+", default=[*RANDOM, *STRUCTURED], metavar="FAMILY")
    parser.add_argument("--peer", choices=("probsat", "cdcl"), help="skip the other kind")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        families = {
            name: [peers.plain_copy(p, Path(folder)) for p in common.files(arguments.data, pattern)]
            for name, pattern in (RANDOM | STRUCTURED).items()
            if name in arguments.only
        }
        seeds = range(1, arguments.seeds + 1)
        if arguments.peer != "cdcl":
            heading = "gpusat, s", "probSAT, s", "Ratio", "Median file's ratio"
            common.table(
                ("Files", "Count", *heading, "gpusat process, s", "probSAT process, s"),
                (
                    against_probsat(name, families[name], seeds)
                    for name in families
                    if name in RANDOM
                ),
            )
        if arguments.peer != "probsat":
            common.table(
                (
                    "Files",
                    "Count",
                    "Won by",
                    "gpusat mean, s",
                    "gpusat worst, s",
                    "Kissat, s",
                    "CaDiCaL, s",
                ),
                (
                    list(against_cdcl(name, paths, arguments.limit))
                    for name, paths in families.items()
                ),
            )


if __name__ == "__main__":
    main()
