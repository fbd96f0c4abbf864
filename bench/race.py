"""`solve --race` on two cores beside TaSSAT, YalSAT and Kissat, each on one.

Every side is a whole process on the same plain file, with the same limit of wall time, and its
model is checked. The peers run two at a time.
"""

import re
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bench import common, hard

COMMAND = [sys.executable, "-m", "gpusat", "solve", "--race", "--device", "cpu", "--threads", 2]
OURS, TOGETHER = "gpusat --race", "the three together"

Times = dict[str, dict[str, float]]  # by solver and solved file


def peer_commands(path: Path, seed: int) -> dict[str, list[object]]:
    return {
        "TaSSAT": [common.peer("tassat"), path, seed],
        "YalSAT": [common.peer("yalsat"), path, seed],
        "Kissat": [common.peer("kissat"), "--sat", f"--seed={seed}", path],
    }


def race(path: Path, seed: int, limit: float) -> hard.Run:
    """A run that compiles kernels, as only a user's first does, is made again."""
    command = [*COMMAND, "--seed", seed, path]
    while "compiling" in (run := hard.run(command, path, limit)).comments:
        hard.run([*command, "--timeout", limit], path, 3600)  # a timeout leaves compilation out
    return run


def measure(paths: list[Path], seed: int, limit: float) -> tuple[Times, dict[str, str]]:
    """The sides take turns, a few files at a time. Also returns who won each of our races."""
    times: Times = {name: {} for name in (OURS, *peer_commands(paths[0], seed))}
    winners = {}
    for some in (paths[i : i + 8] for i in range(0, len(paths), 8)):
        for path in some:
            if (ours := race(path, seed, limit)).solved:
                times[OURS][path.name] = ours.seconds
                winners[path.name] = re.findall(r"c (?:auto: )(.*) on ", ours.comments)[0]
        with ThreadPoolExecutor(2) as pool:
            runs = {
                (name, path.name): pool.submit(hard.run, command, path, limit)
                for path in some
                for name, command in peer_commands(path, seed).items()
            }
        for (name, file), future in runs.items():
            if future.result().solved:
                times[name][file] = future.result().seconds
    return times, winners


def together(times: Times) -> dict[str, float]:
    """The virtual best peer: each file's least time."""
    runs = [run for name, solved in times.items() if name != OURS for run in solved.items()]
    return dict(sorted(runs, key=lambda run: -run[1]))


def by_family(
    names: list[str], times: Times, winners: dict[str, str], data: Path
) -> Iterator[tuple[object, ...]]:
    families = defaultdict(list)
    for name in names:
        families[hard.family(data, name)].append(name)
    for family, files in sorted(families.items()):
        solved = (len(found.keys() & files) for found in times.values())
        wins = Counter(winners[name] for name in files if name in winners).most_common()
        yield family, len(files), *solved, ", ".join(f"{who} {count}" for who, count in wins)


def draw_cactus(times: Times, limit: float, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for name, solved in times.items():
        seconds, width = sorted(solved.values()), 2.5 if name == OURS else 1.2
        label = f"{name} ({len(seconds)})"
        axes.step(
            [*seconds, limit],
            [*range(1, len(seconds) + 1), len(seconds)],
            where="post",
            label=label,
            lw=width,
        )
    axes.set(
        xscale="log", xlim=(0.01, limit), xlabel="seconds, whole process", ylabel="files solved"
    )
    axes.legend(loc="upper left")
    axes.grid(alpha=0.3)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--limit", type=float, default=10, help="seconds for each run")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="*", metavar="PATTERN", help="of the files' names")
    parser.add_argument("--plot", type=Path, help="draw the cactus plot to this file")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        paths = hard.plain_files(arguments.data, Path(folder), arguments.only)
        times, winners = measure(paths, arguments.seed, arguments.limit)
    peers, ours = together(times), times[OURS]
    common.table(
        ("File", "Winner", *times),
        (
            [path.name, winners.get(path.name, ""), *(t.get(path.name, "") for t in times.values())]
            for path in paths
        ),
    )
    rows = by_family([path.name for path in paths], times, winners, arguments.data)
    common.table(("Family", "Files", *times, "Won by"), rows)
    times[TOGETHER] = peers
    satisfiable = hard.published_as_satisfiable(arguments.data) | set(peers) | set(ours)
    print(
        f"{len(paths)} files; {sum(p.name in satisfiable for p in paths)} are known satisfiable\n"
    )
    common.table(("Solver", "Solved"), ((name, len(solved)) for name, solved in times.items()))
    print("Only a peer solves:", ", ".join(sorted(peers.keys() - ours.keys())) or "none")
    print("Only gpusat solves:", ", ".join(sorted(ours.keys() - peers.keys())) or "none")
    if arguments.plot:
        draw_cactus(times, arguments.limit, arguments.plot)


if __name__ == "__main__":
    main()
