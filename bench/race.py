"""`solve --race` on two cores beside TaSSAT, YalSAT and Kissat, each on one.

Every side is a whole process on the same plain file, with the same limit of wall time, and its
answer is checked. The peers run two at a time. On the unsatisfiable files the local searches are
left out, and Kissat gets `--unsat` for `--sat`. Files that nobody solves get a longer run.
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
PEERS = "TaSSAT", "YalSAT", "Kissat"
EASY_SECONDS = 0.1

Times = dict[str, dict[str, float]]  # by solver and solved file


def peer_commands(path: Path, seed: int) -> dict[str, list[object]]:
    if path.name in hard.unsatisfiable():
        return {"Kissat": [common.peer("kissat"), "--unsat", f"--seed={seed}", path]}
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
    times: Times = {name: {} for name in (OURS, *PEERS)}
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


def report(names: list[str], times: Times, winners: dict[str, str], data: Path) -> Times:
    """Returns the times of those files alone, with the peers' together."""
    times = {who: {n: found[n] for n in names if n in found} for who, found in times.items()}
    rows = ([n, winners.get(n, ""), *(found.get(n, "") for found in times.values())] for n in names)
    common.table(("File", "Winner", *times), rows)
    common.table(("Family", "Files", *times, "Won by"), by_family(names, times, winners, data))
    ours, peers = times[OURS], times.setdefault(TOGETHER, together(times))
    common.table(("Solver", f"Solved, of {len(names)}"), ((s, len(t)) for s, t in times.items()))
    print(f"A peer solves {sum(t < EASY_SECONDS for t in peers.values())} in {EASY_SECONDS} s")
    print("Only a peer solves:", ", ".join(sorted(peers.keys() - ours.keys())) or "none")
    print(
        "Only gpusat solves:", ", ".join(sorted(ours.keys() - peers.keys())) or "none", end="\n\n"
    )
    return times


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--limit", type=float, default=10, help="seconds for each run")
    parser.add_argument(
        "--longer", type=float, default=60, help="for open files; 0 for no such run"
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="*", metavar="PATTERN", help="of the files' names")
    parser.add_argument("--plot", type=Path, help="draw the cactus plot to this file")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        paths = hard.plain_files(given.data, Path(folder), given.only)
        times, winners = measure(paths, given.seed, given.limit)
        unsatisfiable = [p.name for p in paths if p.name in hard.unsatisfiable()]
        others = [p.name for p in paths if p.name not in unsatisfiable]
        plotted = report(others, times, winners, given.data)
        if given.plot:
            draw_cactus(plotted, given.limit, given.plot)
        report(unsatisfiable, times, winners, given.data)
        if given.longer:
            still_open = [p for p in paths if not any(p.name in found for found in times.values())]
            print(f"The files that stay open, at {given.longer:g} s:\n", flush=True)
            times, winners = measure(still_open, given.seed, given.longer)
            report([p.name for p in still_open], times, winners, given.data)


if __name__ == "__main__":
    main()
