"""Time to a model: `gpusat solve` beside probSAT, Kissat and CaDiCaL, on one core each.

Start-up is left out on both sides: gpusat's `seconds`, and probSAT's process time less that of a
run of one flip on the same file. The two take turns, seed by seed.
"""

import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import gpusat
from bench import common, peers
from gpusat.formula.dimacs import read_cnf

RANDOM = {
    "uf250": "uf250-1065/*",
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


def against_probsat(name: str, paths: list[Path], seeds: range) -> list[object]:
    ours, theirs, whole = [], [], []
    for path in paths:
        formula, start_up = read_cnf(path), peers.probsat_start_up(path)
        runs = [(seconds(formula, seed), peers.probsat(path, seed)[0]) for seed in seeds]
        ours.append(statistics.mean(run[0] for run in runs))
        whole.append(statistics.mean(run[1] for run in runs))
        theirs.append(whole[-1] - start_up)
    median = statistics.median(b / a for a, b in zip(ours, theirs, strict=True))
    process = statistics.mean(peers.timed([*COMMAND, "--seed", 1, path])[0] for path in paths[:5])
    means = statistics.mean(ours), statistics.mean(theirs)
    return [name, len(paths), *means, means[1] / means[0], median, process, statistics.mean(whole)]


def against_cdcl(name: str, paths: list[Path], limit: float) -> Iterator[object]:
    results = [gpusat.solve(read_cnf(path), seed=1, device="cpu", threads=1) for path in paths]
    ours = [result.seconds for result in results]
    winners = {" ".join([r.algorithm, *(f"({e})" for e in r.details.values())]) for r in results}
    yield from (name, len(paths), ", ".join(sorted(winners)), statistics.mean(ours), max(ours))
    for solver in CDCL:
        times = [peers.cdcl_seconds(solver, path, limit) for path in paths]
        mean = statistics.mean(limit if time is None else time for time in times)
        yield f"> {mean:.3g} ({times.count(None)} cut off)" if None in times else mean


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
