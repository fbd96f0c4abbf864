"""How well `auto` uses a second core: its share of a CPU, and the reproducible mode's speed-up."""

import resource
import statistics
import tempfile
import time
from pathlib import Path

import gpusat
from bench import common, hard
from gpusat.formula.readers.dimacs import read_cnf

LONG_SECONDS = 0.5  # on one core
UNSOLVED = "gen-ptn-7824", "unif-k5-r21.117-v370*", "44bits_11*", "gen-schur-5-n150"
# Files that the reproducible mode takes long to solve, with each of its main members winning some.
SOLVED = (
    *("unif-k5-r21.117-v230*", "unif-k5-r21.117-v250*", "fla-350-0", "3r3x-spins208"),
    *("gen-qhid-200-3", "fla-qhid-200-1", "gen-vdw-3-12-n134", "gen-schur-5-n120"),
    *("gen-DSJC250.1-k8", "gen-ramsey-4-5-n24", "par16-1"),
)


def cpu_seconds() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


def long_run(formula: gpusat.Formula, race: bool, seconds: float) -> str:
    """The share of one CPU that it used, and how long all its members took to stop."""
    used, began = cpu_seconds(), time.perf_counter()
    result = gpusat.solve(formula, seed=1, device="cpu", threads=2, race=race, timeout=seconds)
    share = (cpu_seconds() - used) / (time.perf_counter() - began)
    return f"{share:.0%}, {1000 * (result.seconds - seconds):.0f} ms"


def speed_up(path: Path, seeds: int, limit: float, long_runs: list[float]) -> list[object]:
    """Over the seeds that one core solves within the limit. Adds long runs' ratios to the list."""
    formula, winners, one, two = gpusat.read(path), set(), 0.0, 0.0
    for seed in range(1, seeds + 1):
        alone = gpusat.solve(formula, seed=seed, device="cpu", threads=1, timeout=limit)
        if alone.model:
            both = gpusat.solve(formula, seed=seed, device="cpu", threads=2)
            if both.model != alone.model:
                raise SystemExit(f"two threads changed the model of {path.name}, seed {seed}")
            one, two = one + alone.seconds, two + both.seconds
            long_runs += [alone.seconds / both.seconds] * (alone.seconds >= LONG_SECONDS)
            winners.add(" ".join([alone.algorithm, *alone.details.values()]))
    return [path.name, ", ".join(sorted(winners)), one, two, one / two if two else ""]


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--limit", type=float, default=4, help="seconds for each run")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        unsolved, solved = (
            [hard.plain_files(arguments.data, Path(folder), name)[0] for name in names]
            for names in (UNSOLVED, SOLVED)
        )
        for race in (False, True):  # loads the compiled code
            long_run(read_cnf(unsolved[0]), race, 1)
        common.table(
            ("File", "Reproducible: CPU, time to stop", "Race: the same"),
            (
                [p.name, *(long_run(read_cnf(p), r, arguments.limit) for r in (False, True))]
                for p in unsolved
            ),
        )
        long_runs: list[float] = []
        rows = [speed_up(path, arguments.seeds, arguments.limit, long_runs) for path in solved]
    common.table(("File", "Winners", "One core, s", "Two cores, s", "Speed-up"), rows)
    ratios = [row[-1] for row in rows if isinstance(row[-1], float)]
    for name, found in ("files", ratios), (f"runs of {LONG_SECONDS} s or more", long_runs):
        print(f"Geometric mean over {len(found)} {name}: {statistics.geometric_mean(found):.2f}")


if __name__ == "__main__":
    main()
