"""`anneal` beside NuWLS and D-Wave's annealer, on one core, on generated problems.

    python -m bench.anneal [--seconds 3] [--seed 1]

The first table has the cost that NuWLS reaches in 3 s, and how soon `anneal` has one as good.
Start-up is left out on both sides: NuWLS's clock starts at its first `o` line, and that of
`anneal` at the parsed formula. The second table has updates a second. It needs `nuwls` on PATH,
and dwave-samplers where Python finds it.
"""

import argparse
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import gpusat
from bench.common import peer, table
from gpusat.engine.devices import select
from gpusat.formula.check import satisfied_clauses
from gpusat.formula.weighted import WeightedFormula
from gpusat.formula.weighted_clauses import weighted_clauses
from gpusat.problems.max_sat.annealing import anneal
from gpusat.program.arrays import Array
from gpusat.system.control import Control

RUNS = 3  # of anneal on each problem; the median counts
SWEEPS = 1000  # in the comparison of updates a second


class Problem(NamedTuple):
    name: str
    formula: WeightedFormula
    couplings: dict[tuple[int, int], int] | None = None  # as an Ising model, if it is one


def ising(name: str, edges: Array, couplings: Array) -> Problem:
    """A positive coupling costs that much if its spins are equal, a negative one if they differ."""
    edges, couplings = edges[couplings != 0], couplings[couplings != 0]
    a, b = edges[:, 0] + 1, (edges[:, 1] + 1) * np.where(couplings > 0, 1, -1)
    soft = np.stack((a, b, -a, -b), axis=1).reshape(-1, 2)
    formula = WeightedFormula(soft=soft, weights=np.repeat(np.abs(couplings), 2))
    pairs = map(tuple, edges.tolist())
    return Problem(name, formula, dict(zip(pairs, couplings.tolist(), strict=True)))


def torus(side: int, dimensions: int) -> Array:
    sites = np.arange(side**dimensions).reshape([side] * dimensions)
    steps = (np.stack((sites, np.roll(sites, 1, axis)), -1) for axis in range(dimensions))
    return np.concatenate([step.reshape(-1, 2) for step in steps])


def random_graph(n: int, degree: int, random: np.random.Generator) -> Array:
    pairs = np.stack(np.triu_indices(n, 1), axis=1)
    return pairs[random.choice(len(pairs), n * degree // 2, replace=False)]


def problems(seed: int) -> Iterator[Problem]:
    random = np.random.default_rng(seed)
    for side in 7, 10, 14:
        edges = torus(side, 3)
        yield ising(f"3D spin glass, ±1, {side**3}", edges, random.choice([-1, 1], len(edges)))
        gaussian = np.rint(random.normal(0, 1e5, len(edges))).astype(np.int64)
        yield ising(f"3D spin glass, Gaussian, {side**3}", edges, gaussian)
    for n, degree in product((300, 1000, 3000), (6, 24)):
        edges = random_graph(n, degree, random)
        yield ising(f"max-cut, degree {degree}, {n}", edges, np.ones(len(edges), np.int64))
    for n, (k, ratio, most) in product((300, 1000, 3000), ((2, 6, 1), (3, 8, 1), (3, 8, 10))):
        soft = gpusat.generate("uniform", variables=n, clauses=ratio * n, width=k, seed=seed)
        weights = random.integers(1, most + 1, ratio * n)
        name = f"{'weighted ' * (most > 1)}Max-{k}-SAT, ratio {ratio}, {n}"
        yield Problem(name, WeightedFormula(soft=soft, weights=weights))


def wcnf(formula: WeightedFormula) -> str:
    head = f"p wcnf {formula.num_variables} {formula.num_clauses} {formula.weights.sum() + 1}\n"
    lines = zip(formula.weights.tolist(), formula.soft, strict=True)
    return head + "".join(f"{w} {' '.join(map(str, clause))} 0\n" for w, clause in lines)


def run_nuwls(formula: WeightedFormula, seed: int, seconds: float) -> tuple[int, float]:
    """Its last cost, and when it found that."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "problem.wcnf")).write_text(wcnf(formula))
        command = [peer("nuwls"), str(path), str(seed)]
        found: list[tuple[int, float]] = []
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            timer = threading.Timer(seconds, process.kill)
            for line in process.stdout or ():
                if line.startswith("o "):
                    if not found:
                        timer.start()
                    found.append((int(line.split()[1]), time.perf_counter()))
            timer.cancel()
    if not found:
        raise SystemExit("nuwls printed no cost")
    return found[-1][0], found[-1][1] - found[0][1]


def run_anneal(formula: WeightedFormula, seed: int, target: int, seconds: float) -> float | None:
    """The time to a cost of at most `target`, if that is within `seconds`."""
    control, reached = Control(seconds), []

    def offer(values: Array, cost: int) -> bool:
        if cost <= target:
            reached.append(control.seconds)
            assert formula.weights[~satisfied_clauses(formula.soft, values)].sum() == cost
        return cost <= target

    anneal(*weighted_clauses(formula), seed, select("cpu", 1), control, offer)
    return reached[0] if reached else None


def time_to_cost(cases: list[Problem], seed: int, seconds: float) -> None:
    ratios: list[tuple[float, float]] = []
    misses: list[str] = []

    def rows() -> Iterator[tuple[object, ...]]:
        for name, formula, _ in cases:
            cost, when = run_nuwls(formula, seed, seconds)
            runs = (run_anneal(formula, seed + run, cost, seconds) for run in range(RUNS))
            own = statistics.median(float("inf") if run is None else run for run in runs)
            if own > seconds:
                misses.append(name)
                yield name, cost, when, f"over {seconds:g}", "under 1"
            else:
                yield name, cost, when, own, round(seconds / own)
            ratios.append((seconds / min(own, seconds), when / min(own, seconds)))

    heading = "Problem, variables", "NuWLS's cost", "found after, s", "anneal, s", "times sooner"
    table(heading, rows())
    whole, found = (statistics.geometric_mean(column) for column in zip(*ratios, strict=True))
    print(f"Geometric mean: {whole:.3g} times sooner than {seconds:g} s, and {found:.3g} times")
    print(f"sooner than NuWLS found that cost. {len(misses)} misses count as {seconds:g} s.\n")


def best_rate(run: Callable[[], float], updates: int) -> float:
    return updates / min(run() for _ in range(RUNS))


def updates_a_second(cases: list[Problem], seed: int) -> None:
    try:
        sampler = import_module("dwave.samplers").SimulatedAnnealingSampler()
    except ImportError:
        raise SystemExit("dwave-samplers is not installed") from None
    ratios: list[float] = []

    def row(problem: Problem) -> tuple[object, ...]:
        updates = problem.formula.num_variables * SWEEPS

        def theirs() -> float:
            settings = {"num_reads": 2, "num_sweeps": SWEEPS, "seed": seed}
            samples = sampler.sample_ising({}, problem.couplings, **settings)
            return samples.info["timing"]["sampling_ns"] / 1e9

        def ours() -> float:
            settings: dict[str, Any] = {"seed": seed, "device": "cpu", "threads": 1}
            return gpusat.batch(
                problem.formula, "anneal", trials=512, sweeps=SWEEPS, **settings
            ).seconds

        peer_rate, rate = best_rate(theirs, 2 * updates), best_rate(ours, 512 * updates)
        ratios.append(rate / peer_rate)
        return problem.name, peer_rate, rate, round(ratios[-1])

    heading = "Problem, variables", "D-Wave, updates/s", "anneal, updates/s", "ratio"
    table(heading, (row(problem) for problem in cases if problem.couplings))
    print(f"Geometric mean: {statistics.geometric_mean(ratios):.3g} times the updates a second.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=3, help="that NuWLS gets")
    parser.add_argument("--seed", type=int, default=1, help="of the problems and the searches")
    parser.add_argument("--only", choices=("nuwls", "dwave"), help="one of the two tables")
    arguments = parser.parse_args()
    cases = list(problems(arguments.seed))
    run_anneal(cases[0].formula, 0, -1, 0.05)  # loads the kernels
    if arguments.only != "dwave":
        time_to_cost(cases, arguments.seed, arguments.seconds)
    if arguments.only != "nuwls":
        updates_a_second(cases, arguments.seed)


if __name__ == "__main__":
    main()
