"""`gpusat maxsat` beside NuWLS and SPB-MaxSAT, and its proofs beside RC2's, each on one core.

    python -m bench.maxsat [scores] [proofs] [--seconds 30] [--jobs 2]

Every solver is a process that reads the same plain file. Its `o` lines are timed as they arrive,
from its launch, so start-up counts on all sides. A score is (best + 1) / (cost + 1), where best is
the least cost of any solver at any time, and is 0 without a solution. It needs `nuwls` and
`SPB-MaxSAT` on PATH.
"""

import random
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import gpusat
from bench import common
from bench.exact import random_3sat, require_equal
from gpusat.formula.weighted import WeightedFormula, as_weighted

EARLY_SECONDS = 3
PLOTTED = "gen-scpcyc10", "ram_k3_n20.ra1", "satellite02ac", "mpe_wt"
Trace = list[tuple[float, int]]  # when each cost was printed


def as_old_wcnf(formula: WeightedFormula) -> str:
    """The peers need a header with a top weight."""
    top = int(formula.weights.sum()) + 1
    soft = zip(formula.weights.tolist(), formula.soft, strict=True)
    rows = [*((top, clause) for clause in formula.hard), *(row for row in soft if row[0])]
    lines = (f"{weight} {' '.join(map(str, clause))} 0\n" for weight, clause in rows)
    return f"p wcnf {formula.num_variables} {len(rows)} {top}\n" + "".join(lines)


def commands(path: Path, seed: int) -> dict[str, list[str]]:
    flags = f"--threads 1 --device cpu --seed {seed}".split()
    return {
        "gpusat": [sys.executable, "-m", "gpusat", "maxsat", str(path), *flags],
        "NuWLS": [common.peer("nuwls"), str(path), str(seed)],
        "SPB-MaxSAT": [common.peer("SPB-MaxSAT"), str(path)],
    }


def trace(command: list[str], seconds: float, env: dict[str, str]) -> Trace:
    """A run that compiles kernels, as only a user's first does, is made again."""
    found, start, compiled = [], time.perf_counter(), False
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=env) as process:
        timer = threading.Timer(seconds, process.kill)
        timer.start()
        for line in process.stdout or ():
            compiled |= line.startswith("c compiling")
            if line.startswith("o ") and line.endswith("\n"):
                found.append((time.perf_counter() - start, int(line.split()[1])))
        process.wait()
        timer.cancel()
    if process.returncode in (1, 2):
        raise SystemExit(f"{' '.join(command)} failed")
    if compiled:
        # `--timeout` leaves compilation out, so this run gets to keep all of its kernels.
        subprocess.run([*command, "--timeout", str(seconds)], stdout=subprocess.DEVNULL, env=env)
        return trace(command, seconds, env)
    return found


def cost_at(found: Trace, seconds: float) -> int | None:
    return min((cost for when, cost in found if when <= seconds), default=None)


def score(cost: int | None, traces: dict[str, Trace]) -> float:
    if cost is None:
        return 0.0
    return (min(cost for found in traces.values() for _, cost in found) + 1) / (cost + 1)


def measure(paths: list[Path], seconds: float, seed: int, jobs: int) -> dict[str, dict[str, Trace]]:
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(jobs) as pool:
        plain = {}
        for number, path in enumerate(paths):
            formula, name = as_weighted(gpusat.read(path)), path.name.split(".wcnf")[0]
            plain[f"{path.parent.name}/{name}"] = copy = Path(folder, f"{number}.wcnf")
            copy.write_text(as_old_wcnf(formula))
        env = common.with_bytecode()
        first = [*commands(copy, seed)["gpusat"], "--timeout", "1"]
        subprocess.run(first, stdout=subprocess.DEVNULL, env=env)
        pending = {
            name: {
                who: pool.submit(trace, line, seconds, env)
                for who, line in commands(path, seed).items()
            }
            for name, path in plain.items()
        }
        return {
            name: {who: run.result() for who, run in runs.items()} for name, runs in pending.items()
        }


def report(runs: dict[str, dict[str, Trace]], seconds: float) -> None:
    solvers, rows = list(next(iter(runs.values()))), []
    scores: dict[str, list[float]] = {who: [] for who in solvers}
    for name, traces in runs.items():
        costs = [cost_at(traces[who], seconds) for who in solvers]
        for who, cost in zip(solvers, costs, strict=True):
            scores[who].append(score(cost, traces))
        ours, *theirs = (scores[who][-1] for who in solvers)
        verdict = "loss" if ours < max(theirs) else "win" if ours > max(theirs) else ""
        rows.append((name, *("none" if cost is None else cost for cost in costs), verdict))
    rows.append(("mean score", *(f"{statistics.mean(scores[who]):.4f}" for who in solvers), ""))
    common.table([f"Cost after {seconds:g} s", *solvers, "against the better peer"], rows)


def plot(runs: dict[str, dict[str, Trace]], seconds: float, output: Path) -> None:
    from matplotlib.figure import Figure

    shown = [name for name in runs if any(part in name for part in PLOTTED)] or list(runs)
    figure = Figure(figsize=(10, 7), layout="constrained")
    for axes, name in zip(figure.subplots(2, 2).flat, shown, strict=False):
        ends = [found[-1][1] for found in runs[name].values() if found]
        for who, found in runs[name].items():
            times, costs = zip(*found, (seconds, found[-1][1]), strict=True) if found else ((), ())
            axes.step(times, costs, where="post", label=who)
        axes.set(title=name.split("/")[1][:40], xscale="log", xlim=(0.01, seconds))
        axes.set(xlabel="seconds from launch", ylabel="cost")
        if ends:
            axes.set_ylim(0.99 * min(ends), 1.15 * max(ends) + 1)
        axes.legend()
    figure.savefig(output, dpi=100)


def partial_problem(n: int, seed: int) -> WeightedFormula:
    clauses, rng = list(random_3sat(n, 7, seed)), random.Random(seed)
    return WeightedFormula(clauses[:n], clauses[n:], [rng.randint(1, 9) for _ in clauses[n:]])


def proofs(paths: list[Path], seconds: float) -> Iterator[tuple[object, ...]]:
    """Those problems that the exact search alone proves within half of the time."""
    problems = {f"3-SAT, ratio 6, {n}": as_weighted(random_3sat(n, 6, 1)) for n in (40, 60, 80, 90)}
    problems |= {f"weighted partial 3-SAT, {n}": partial_problem(n, 1) for n in (40, 60, 70, 80)}
    problems |= {path.name.split(".wcnf")[0]: as_weighted(gpusat.read(path)) for path in paths}
    for name, problem in problems.items():

        def run(
            algorithm: str, limit: float, problem: WeightedFormula = problem
        ) -> gpusat.MaxsatResult:
            return gpusat.maxsat(problem, algorithm, seed=1, device="cpu", threads=1, timeout=limit)

        if (alone := run("williams", seconds / 2)).status != "OPTIMUM FOUND":
            continue
        auto, peer = run("auto", 10 * seconds), run("rc2", seconds / 2)
        require_equal((auto.status, auto.model), (alone.status, alone.model), name)
        if proved := peer.status == "OPTIMUM FOUND":
            require_equal(auto.cost, peer.cost, name)
        theirs = (peer.cost, peer.seconds) if proved else ("no proof", f"over {seconds / 2:g}")
        yield name, auto.cost, alone.seconds, auto.seconds, auto.seconds / alone.seconds, *theirs


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="of each run")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time, for the scores")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--files", nargs="+", default=["*"], help="patterns for the files' names")
    parser.add_argument("--output", type=Path, default=Path("docs/img/maxsat.png"))
    arguments = common.with_parts(parser, "scores", "proofs")
    parts, seconds = arguments.parts, arguments.seconds
    patterns = (f"hard/maxsat-*/{pattern}" for pattern in arguments.files)
    paths = [path for pattern in patterns for path in common.files(arguments.data, pattern)]
    if "scores" in parts:
        runs = measure(paths, seconds, arguments.seed, arguments.jobs)
        for limit in sorted({min(EARLY_SECONDS, seconds), seconds}):
            report(runs, limit)
        plot(runs, seconds, arguments.output)
    if "proofs" in parts:
        heading = "Proof", "cost", "williams, s", "auto, s", "ratio", "RC2's cost", "RC2, s"
        common.table(heading, proofs(paths, seconds))


if __name__ == "__main__":
    main()
