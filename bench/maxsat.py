"""Anytime Max-SAT: `gpusat maxsat --race` beside Aperture and SPB-MaxSAT-c.

    python -m bench.maxsat [industrial] [cores] [hard] [--seconds 10 60] [--seeds 3] [--jobs 2]

Every solver is a process that reads the same plain file, pinned with its children to one core. Its
`o` lines are timed as they arrive, from its launch, so start-up counts on all sides. The peers
take no seed, and run once. A score is (best + 1) / (cost + 1), where best is the least cost of any
run by the same time, and is 0 without a solution. It needs Linux, and `aperture` and
`SPB-MaxSAT-c` on PATH.

`cores` gives gpusat two cores, and Aperture one. `hard` has the small and combinatorial files, and
adds the plain run. `--before` adds the race of another checkout.
"""

import argparse
import math
import os
import queue
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import gpusat
from bench import common
from gpusat.formula.weighted import WeightedFormula, as_weighted

PLOTTED = "af-synthesis", "BrazilInstance1", "ItalyInstance1", "rail507"


class Solver(NamedTuple):
    name: str
    command: str  # with {file}, and {seed} if it takes one
    cores: int = 1
    checkout: Path = Path(__file__).parents[1]


class Run(NamedTuple):
    costs: list[tuple[float, int]]  # when each was printed
    proved_at: float

    def cost_at(self, seconds: float) -> float:
        return min((cost for when, cost in self.costs if when <= seconds), default=math.inf)


Runs = dict[str, dict[str, list[Run]]]  # by file, solver and seed


def ours(name: str, flags: str, cores: int = 1) -> Solver:
    command = f"{sys.executable} -m gpusat maxsat {{file}} --device cpu --seed {{seed}} {flags}"
    return Solver(name, f"{command} --threads {cores}", cores)


def as_wcnf(formula: WeightedFormula) -> str:
    soft = zip(formula.weights.tolist(), formula.soft, strict=True)
    rows = [*(("h", clause) for clause in formula.hard), *(row for row in soft if row[0])]
    return "".join(f"{weight} {' '.join(map(str, clause))} 0\n" for weight, clause in rows)


def timed(solver: Solver, file: Path, seed: int, seconds: float, cores: list[int]) -> Run:
    """A run that compiles kernels, as only a user's first does, is made again."""
    command = ["taskset", "-c", ",".join(map(str, cores))]
    command += solver.command.format(file=file, seed=seed).split()
    env = os.environ | {"PYTHONPATH": str(solver.checkout)}
    costs, proved_at, compiled, start = [], math.inf, False, time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=env, cwd=file.parent) as process:
        timer = threading.Timer(seconds, process.kill)
        timer.start()
        for line in process.stdout or ():
            compiled |= line.startswith(b"c compiling")
            if line.startswith(b"o ") and line.endswith(b"\n"):
                costs.append((time.perf_counter() - start, int(line.split()[1])))
            elif line.startswith(b"s OPTIMUM"):
                proved_at = time.perf_counter() - start
        process.wait()
        timer.cancel()
    if process.returncode in (1, 2):
        raise SystemExit(f"{' '.join(command)} failed")
    if compiled:
        # `--timeout` leaves compilation out, so this run gets to keep all of its kernels.
        again = [*command, "--timeout", "3"]
        subprocess.run(again, stdout=subprocess.DEVNULL, env=env, cwd=file.parent)
        return timed(solver, file, seed, seconds, cores)
    return Run(costs, proved_at)


def measure(paths: list[Path], solvers: list[Solver], given: argparse.Namespace) -> Runs:
    idle: queue.SimpleQueue[list[int]] = queue.SimpleQueue()
    usable, width = sorted(os.sched_getaffinity(0)), max(solver.cores for solver in solvers)
    if len(usable) < width:
        raise SystemExit(f"this needs {width} cores")
    jobs = min(given.jobs, len(usable) // width)
    for job in range(jobs):
        idle.put(usable[job * width : (job + 1) * width])

    def run(solver: Solver, file: Path, seed: int) -> Run:
        cores = idle.get()
        try:
            found = timed(solver, file, seed, max(given.seconds), cores[: solver.cores])
        finally:
            idle.put(cores)
        costs = [found.cost_at(seconds) for seconds in given.seconds]
        print(file.stem, solver.name, *costs, f"{found.proved_at:.1f}", file=sys.stderr, flush=True)
        return found

    def seeds(solver: Solver) -> range:
        return range(1, 1 + (given.seeds if "{seed}" in solver.command else 1))

    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(jobs) as pool:
        files = [Path(folder, f"{i}-{p.name.split('.wcnf')[0]}.wcnf") for i, p in enumerate(paths)]
        for path, file in zip(paths, files, strict=True):
            file.write_text(as_wcnf(as_weighted(gpusat.read(path))))
        pending = {
            file.stem: {s.name: [pool.submit(run, s, file, i) for i in seeds(s)] for s in solvers}
            for file in files
        }
        return {
            name: {who: [each.result() for each in seeded] for who, seeded in runs.items()}
            for name, runs in pending.items()
        }


def report(runs: Runs, seconds: float) -> None:
    """Each run's cost, with a star if it is proved optimal."""
    solvers, rows = list(next(iter(runs.values()))), []
    scores: dict[str, list[float]] = {who: [] for who in solvers}
    proofs = dict.fromkeys(solvers, 0.0)
    for name, by_solver in runs.items():
        best = min(run.cost_at(seconds) for seeded in by_solver.values() for run in seeded)
        cells = []
        for who, seeded in by_solver.items():
            ends = [(run.cost_at(seconds), run.proved_at <= seconds) for run in seeded]
            if any(proved and cost > best for cost, proved in ends):
                raise SystemExit(f"{who} called a cost of {name} optimal that is not")
            found = [(best + 1) / (cost + 1) for cost, _ in ends if cost < math.inf]
            scores[who].append(sum(found) / len(ends))
            proofs[who] += statistics.mean(proved for _, proved in ends)
            cells.append(", ".join(f"{cost}{'*' * proved}" for cost, proved in ends))
        rows.append([name.partition("-")[2], *cells])
    rows.append(["Mean score", *(f"{statistics.mean(scores[who]):.4f}" for who in solvers)])
    rows.append(["Lowest file", *(f"{min(scores[who]):.2f}" for who in solvers)])
    rows.append(["Optima proved", *(f"{proofs[who]:.3g}" for who in solvers)])
    common.table([f"Cost after {seconds:g} s", *solvers], rows)


def plot(runs: Runs, seconds: float, output: Path) -> None:
    """Cost against time, for each solver's first seed."""
    from matplotlib.figure import Figure

    shown = [name for name in runs if any(part in name for part in PLOTTED)] or list(runs)
    figure = Figure(figsize=(10, 7), layout="constrained")
    for axes, name in zip(figure.subplots(2, 2).flat, shown, strict=False):
        traces = {who: seeded[0].costs for who, seeded in runs[name].items() if seeded[0].costs}
        for who, found in traces.items():
            times, costs = zip(*found, (seconds, found[-1][1]), strict=True)
            axes.step(times, costs, where="post", label=who)
        axes.set(title=name.partition("-")[2][:40], xscale="log", xlim=(0.1, seconds))
        axes.set(xlabel="seconds from launch", ylabel="cost")
        if ends := [found[-1][1] for found in traces.values()]:
            axes.set_ylim(0.95 * min(ends), 1.5 * max(ends) + 1)
        axes.legend()
    figure.savefig(output, dpi=100)


def lineup(part: str, before: Path | None) -> list[Solver]:
    aperture = Solver("Aperture", f"{common.peer('aperture')} {{file}} opti -i")
    if part == "cores":
        return [ours("gpusat, two cores", "--race", 2), aperture]
    race = ours("gpusat", "--race")
    solvers = [race, aperture, Solver("SPB-MaxSAT-c", f"{common.peer('SPB-MaxSAT-c')} {{file}}")]
    if part == "hard":
        solvers.append(ours("without --race", ""))
    return solvers + ([race._replace(name="before", checkout=before.resolve())] if before else [])


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--seconds", type=float, nargs="+", default=[10, 60])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    parser.add_argument("--files", default="*", help="a pattern for the files' names")
    parser.add_argument("--without", nargs="+", default=[], help="solvers to leave out")
    parser.add_argument("--before", type=Path)
    parser.add_argument("--output", type=Path, default=Path("docs/img/maxsat.png"))
    given = common.with_parts(parser, "industrial", "cores", "hard")
    for part in given.parts:
        folder = "hard/maxsat-*" if part == "hard" else "maxsat-real"
        paths = common.files(given.data, f"{folder}/{given.files}.wcnf.xz")
        solvers = [each for each in lineup(part, given.before) if each.name not in given.without]
        runs = measure(paths, solvers, given)
        for seconds in given.seconds:
            report(runs, seconds)
        if part == "industrial":
            plot(runs, max(given.seconds), given.output)


if __name__ == "__main__":
    main()
