"""Max-cut and QUBO on one core, beside MQLib, D-Wave's annealer and OpenJij.

    python -m bench.ising [--seconds 5] [--seed 1] [--files G1,G6] [--solvers gpusat] [best|times]

`best` has how far each solver's answer is from the best known one, after so many CPU seconds from
the parsed problem. `dense` is a generated complete graph of 2,000 spins with weights of ±1, whose
column shows its cuts. MQLib gets its hyper-heuristic and three of its best heuristics, each for the
whole time, and the best of them counts. It must be on PATH, in the `bin` of its own folder, and it
reads the wall clock. The annealers get one read that fills the time, from their own temperatures or
from gpusat's, whichever ends better.

`times` has the amortised time to 99% at the best known cut, where Toshiba has published one. A
pilot chooses the sweeps, and a batch with another seed measures them.
"""

import argparse
import csv
import math
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bench import common
from gpusat.algorithms.spins.temperatures import hot_and_cold
from gpusat.algorithms.spins.terms import first_minimum, terms_of
from gpusat.algorithms.spins.trial import prepare
from gpusat.backends.base import Goal
from gpusat.backends.cpu.device import CpuSession
from gpusat.engine.devices import cpu_only
from gpusat.formula.quadratic.check import value_of
from gpusat.formula.quadratic.problem import Quadratic
from gpusat.formula.quadratic.reduction import Reduction, reduced
from gpusat.formula.readers.quadratic import read_quadratic
from gpusat.formula.spins import SpinModel
from gpusat.problems.ising.search import minimise
from gpusat.program.arrays import Array
from gpusat.program.layout import WORD
from gpusat.system.control import Control, Subtask

HEURISTICS = "-hh", "-h BURER2002", "-h PALUBECKIS2004bMST2", "-h MERZ1999GLS"
PILOT_SWEEPS = 100, 300, 1000, 3000, 10_000, 30_000


class Instance(NamedTuple):
    name: str
    problem: Quadratic
    best: int  # the best known value; 0 if there is none
    published: float | None  # Toshiba's time to 99%, in milliseconds

    def spins(self) -> Reduction:
        return reduced(self.problem, maximise=self.problem.kind == "cut")


def instances(given: argparse.Namespace) -> Iterator[Instance]:
    (index,) = common.files(given.data, "ising/index.tsv")
    for row in csv.DictReader(index.read_text().splitlines(), delimiter="\t"):
        name = re.sub(r"\.\w+\.xz$", "", row["file"])
        if not given.files or name in given.files:
            problem = read_quadratic(index.parent / row["file"], ".txt" in row["file"])
            published = re.search(r"99%: (\S+) ms", row["note"])
            milliseconds = float(published[1]) if published else None
            yield Instance(name, problem, int(row["best known"]), milliseconds)
    if not given.files or "dense" in given.files:
        rows, columns = (ends.astype(np.int32) for ends in np.triu_indices(2000, 1))
        signs = np.random.default_rng(1).choice([-1, 1], len(rows))
        yield Instance("dense", Quadratic("cut", range(2000), rows, columns, signs), 0, None)


def as_graph(model: SpinModel) -> tuple[Array, Array]:
    """Each term's two ends. Those of a field are its variable and a new one, n."""
    first, last = model.variables[model.starts[:-1]], model.variables[model.starts[1:] - 1]
    return first, np.where(first == last, model.n, last)


def ours(instance: Instance, seconds: float, seed: int) -> list[Array]:
    end, model = time.process_time() + seconds, instance.spins().model
    best = minimise(
        model, algorithm="auto", seed=seed, devices=cpu_only(1), threads=1, trials=None,
        control=Subtask(lambda: time.process_time() >= end), target=None, improved=len,
    )  # fmt: skip
    assert best
    return [best.values]


def mqlib(instance: Instance, seconds: float, seed: int) -> Iterator[Array]:
    """It gets the equivalent max-cut problem, which it turns into a QUBO where it needs one."""
    model, program = instance.spins().model, Path(common.peer("MQLib")).resolve()
    first, second = as_graph(model)
    with tempfile.NamedTemporaryFile("w") as file:
        header = f"{max(model.n, second.max() + 1)} {len(first)}"
        edges = np.column_stack([first + 1, second + 1, model.weights])
        np.savetxt(file.name, edges, "%d", header=header, comments="")
        for heuristic in HEURISTICS:
            command = f"{heuristic} -fM {file.name} -r {seconds} -s {seed} -ps -nv".split()
            output = subprocess.check_output([program, *command], cwd=program.parents[1], text=True)
            sides = np.array(output.split("Solution:")[1].split()) == "1"
            yield sides[: model.n] ^ (len(sides) > model.n and sides[-1])


def annealer(peer: str, instance: Instance, seconds: float, seed: int) -> Iterator[Array]:
    """Only its sweeps count as its time, and not its set-up."""
    model, dimod = instance.spins().model, import_module("dimod")
    (first, second), fields = as_graph(model), np.zeros(model.n)
    is_field = second == model.n
    fields[first[is_field]] = model.weights[is_field]
    couplings = first[~is_field], second[~is_field], model.weights[~is_field].astype(float)
    bqm = dimod.BQM.from_numpy_vectors(fields, couplings, 0, "SPIN")
    hot, cold = (0.5 / each for each in hot_and_cold(first_minimum(terms_of(model))))
    if peer == "D-Wave":
        sampler = import_module("dwave.samplers").SimulatedAnnealingSampler()
        ranges: dict[str, Any] = {"beta_range": (hot, cold)}
    else:
        openjij = import_module("openjij")
        sampler, ranges = openjij.SASampler(), {"beta_min": hot, "beta_max": cold}
        # Its own form, which it would otherwise make anew for each call.
        pairs = {(u, v): weight for u, v, weight in bqm.iter_quadratic()}
        bqm = openjij.BinaryQuadraticModel(dict(bqm.linear), pairs, 0, "SPIN", sparse=True)

    def timed(sweeps: int, settings: dict[str, Any]) -> tuple[float, Any]:
        began = time.process_time()
        read = sampler.sample(bqm, num_reads=1, num_sweeps=sweeps, seed=seed, **settings)
        return time.process_time() - began, read.first.sample

    for settings in ({}, ranges):
        set_up, sweeps = timed(2, settings)[0], 64
        while (spent := timed(sweeps, settings)[0] - set_up) < max(seconds / 20, set_up / 2):
            sweeps *= 3
        spins = timed(int(sweeps * seconds / spent), settings)[1]
        yield np.array([spins[v] < 0 for v in range(model.n)])


SOLVERS: dict[str, Callable[[Instance, float, int], Any]] = {
    "gpusat": ours,
    "MQLib": mqlib,
    "D-Wave": partial(annealer, "D-Wave"),
    "OpenJij": partial(annealer, "OpenJij"),
}


def shortfalls(instance: Instance, given: argparse.Namespace) -> list[object]:
    spins, sign, cells = instance.spins(), 1 if instance.problem.kind == "cut" else -1, []
    for solver in given.solvers:
        answers = SOLVERS[solver](instance, given.seconds, given.seed)
        value = max(sign * value_of(instance.problem, spins.values(each)) for each in answers)
        cells.append(sign * instance.best - value if instance.best else value)
    return [instance.name, instance.best or "", *cells]


def time_to_99(instance: Instance, sweeps: int, seconds: float, seed: int) -> tuple[float, int]:
    """In milliseconds of one core, and the successes that it rests on."""
    spins = instance.spins()
    program = prepare(spins.model, Control(), sweeps, spins.energy_at(instance.best)).program
    session, began, trials, successes = CpuSession(program, seed), time.process_time(), 0, 0
    while (spent := time.process_time() - began) < seconds:
        tally = session.run(trials, trials + WORD, Goal(), lambda: False)
        assert tally
        trials, successes = trials + WORD, successes + tally.successes
    needed = math.log(0.01) / math.log1p(-successes / (trials + 1)) if successes else math.inf
    return 1000 * spent / trials * max(needed, 1), successes


def best_sweeps(instance: Instance, seconds: float, seed: int) -> int:
    """Longer anneals are tried until one is slower than a length that had ten successes."""
    tried: dict[int, tuple[float, int]] = {}
    for sweeps in PILOT_SWEEPS:
        tried[sweeps] = time_to_99(instance, sweeps, seconds, seed)
        best = min(reversed(tried), key=tried.__getitem__)
        if best != sweeps and tried[best][1] >= 10:
            break
    return best


def times(given: argparse.Namespace) -> Iterator[tuple[object, ...]]:
    ratios = []
    for instance in instances(given):
        if instance.published and instance.name not in ("G35", "G39"):
            sweeps = best_sweeps(instance, given.seconds / 5, given.seed + 1)
            milliseconds, successes = time_to_99(instance, sweeps, given.seconds, given.seed)
            ratios.append(milliseconds / instance.published)
            yield instance.name, sweeps, successes, milliseconds, instance.published, ratios[-1]
    yield "geometric mean", "", "", "", "", math.exp(statistics.fmean(map(math.log, ratios)))


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--files", type=lambda text: text.split(","))
    parser.add_argument("--solvers", type=lambda text: text.split(","), default=list(SOLVERS))
    given = common.with_parts(parser, "best", "times")
    if "best" in given.parts:
        rows = (shortfalls(instance, given) for instance in instances(given))
        common.table(["File", "Best known", *given.solvers], rows)
    if "times" in given.parts:
        heading = "File", "Sweeps", "Successes", "gpusat, ms", "Toshiba, published, ms", "Ratio"
        common.table(heading, times(given))


if __name__ == "__main__":
    main()
