"""Time to a model: `ddfw` beside TaSSAT, on one core each, two runs at a time.

Start-up is left out on both sides: gpusat's `seconds`, and TaSSAT's process time less that of a run
of one flip on the same file. A file's time is the mean over the seeds. A run counts as at least a
millisecond, and one that is cut off counts as the limit. A file that neither solves with the first
two seeds is given no more.
"""

import statistics
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import gpusat
from bench import common, hard

SHORTEST = 0.001

Times = list[float | None]  # by seed; None if cut off


def measure(path: Path, seeds: int, limit: float) -> tuple[Times, Times]:
    formula, tassat = gpusat.read(path), common.peer("tassat")
    one_flip = [tassat, "--cutoff=1", "--maxtries=1", path, 1]
    start_up = min(hard.run(one_flip, path, limit).seconds for _ in range(3))
    ours: Times = []
    theirs: Times = []
    for seed in range(1, seeds + 1):
        result = gpusat.solve(formula, "ddfw", seed=seed, device="cpu", threads=1, timeout=limit)
        ours.append(max(result.seconds, SHORTEST) if result.model else None)
        run = hard.run([tassat, path, seed], path, limit + start_up)
        theirs.append(max(run.seconds - start_up, SHORTEST) if run.solved else None)
        if seed == 2 and not any(ours + theirs):
            break
    return ours, theirs


def by_family(rows: list[list[Any]], data: Path) -> Iterator[tuple[object, ...]]:
    families = defaultdict(list)
    for name, ours, theirs, *_, ratio in rows:
        families[hard.family(data, name)].append((ours, theirs, ratio))
    for family, files in sorted(families.items()):
        ours, theirs, ratios = zip(*files, strict=True)
        yield family, len(files), sum(ours), sum(theirs), f"{min(ratios):.3g} to {max(ratios):.3g}"


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--limit", type=float, default=5, help="seconds for each run")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", default="*", metavar="PATTERN", help="of the files' names")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(2) as pool:
        paths = hard.plain_files(arguments.data, Path(folder), arguments.only)
        paths = [path for path in paths if path.name not in hard.unsatisfiable()]
        each = partial(measure, seeds=arguments.seeds, limit=arguments.limit)
        results = dict(zip(paths, pool.map(each, paths), strict=True))
    rows, ratios = [], []
    for path, sides in results.items():
        if any(map(any, sides)):
            ours, theirs = (statistics.mean(t or arguments.limit for t in side) for side in sides)
            solved = (sum(map(bool, side)) for side in sides)
            rows.append([path.name, *solved, ours, theirs, theirs / ours])
            ratios.append(theirs / ours)
    common.table(("File", "ddfw solved", "TaSSAT solved", "ddfw, s", "TaSSAT, s", "Ratio"), rows)
    heading = "Family", "Files", "Runs solved, `ddfw`", "TaSSAT", "Lowest and highest ratio"
    common.table(heading, by_family(rows, arguments.data))
    for name, index in ("ddfw", 0), ("TaSSAT", 1):
        counts = [sum(map(bool, sides[index])) for sides in results.values()]
        print(f"{name}: {sum(counts)} runs solved, on {sum(map(bool, counts))} files")
    mean, median = statistics.geometric_mean(ratios), statistics.median(ratios)
    print(
        f"Over {len(ratios)} of {len(paths)} files: geometric mean {mean:.2f}, median {median:.2f}"
    )


if __name__ == "__main__":
    main()
