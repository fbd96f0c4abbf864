"""Whole runs on one core, alone and beside a SIMULATED A100. Nothing here measures a GPU.

The GPU is the tests' double of CuPy, under the real back end and engine. Each of its batches sleeps
for as long as the simulator's figures say (docs/cuda.md), and then returns the CPU twin's result
from an earlier, untimed run. Opening it takes 0.6 s each time.
"""

import math
import statistics
import threading
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any
from unittest import mock

import numpy as np

import gpusat
from bench import common
from gpusat.backends.base import Goal, ShouldStop
from gpusat.backends.cpu.device import CpuSession
from gpusat.backends.tally import Tally
from gpusat.engine import devices
from gpusat.program.layout import GROUP
from gpusat.program.stages import Program

MULTIPROCESSORS, OPENING_SECONDS, LAUNCH_SECONDS = 108, 0.6, 0.1
# By kernel and size: the groups in a wave, and a sweep's seconds in 108 groups and in a whole wave.
SWEEPS = {
    ("focused", 250): (432, 3.4e-5, 7.5e-5),
    ("focused", 500): (216, 5e-5, 8.3e-5),
    ("anneal", 1000): (108, 4.6e-5, 4.6e-5),
}
WALKER_FLIPS, ALL_WALKERS_FLIPS = 2200, 3.1e7  # a second
OTHER_TICK_SECONDS = 70e-9  # for the other kernels, the simulator's worst ratio to a core


def simulated_seconds(program: Program, trials: int) -> float:
    if program.walkers:
        return program.budget * max(1 / WALKER_FLIPS, trials / ALL_WALKERS_FLIPS)
    groups, total = -(-trials // GROUP), 0.0
    for stage in program.stages:
        if sizes := [n for kernel, n in SWEEPS if kernel == stage.kernel]:
            wave, alone, full = SWEEPS[stage.kernel, min(sizes, key=lambda n: abs(n - program.n))]
            each = alone if groups <= MULTIPROCESSORS else full * math.ceil(groups / wave)
            total += each * stage.arguments.sweeps  # type: ignore[attr-defined]
        else:
            rounds = program.n if stage.pauses else 1
            total += rounds * stage.ticks * OTHER_TICK_SECONDS * math.ceil(groups / 432)
    return total


class Replay:
    """Stands in for a CUDA session's batch."""

    def __init__(self, real_groups: int | None) -> None:
        """Only `real_groups` of a batch give results, if that is set: fewer than on a GPU."""
        self.timed, self._real_groups = False, real_groups
        self._busy, self._tallies = threading.Lock(), dict[object, Tally]()

    def batch(
        self, session: Any, first: int, end: int, goal: Goal, stopped: ShouldStop, shape: object
    ) -> Tally | None:
        program, seed = session._program, int(session._launch["seed"][0])
        left = simulated_seconds(program, end - first) * self.timed
        with session._stream.batch_watch:
            while left > 0:
                with self._busy:  # the two streams share the GPU
                    time.sleep(min(left, LAUNCH_SECONDS))
                left -= LAUNCH_SECONDS
                if stopped():
                    return None
        total, twin = Tally(), CpuSession(program, seed)
        name = seed, program.budget, tuple((stage.kernel, stage.ticks) for stage in program.stages)
        for start in range(first, end, program.granule)[: self._real_groups]:
            key = name, start, stop = name, start, min(start + program.granule, end)
            if key not in self._tallies:
                if (tally := twin.run(start, stop, goal, stopped)) is None:
                    return None
                self._tallies[key] = tally
            total.add(self._tallies[key])
            if goal.models and total.models:
                return total
        total.trials = end - first
        return total


def run(job: Callable[..., Any], device: str, replay: Replay) -> tuple[float, Any]:
    """The call's wall time and result, in what looks like a new process."""
    double = import_module("tests.cuda.double")
    a100 = double.Gpu(MULTIPROCESSORS, 2048, 163 << 10, 40 << 30)
    a100.allocate = partial(np.zeros, dtype=np.uint8)
    working = devices.working_gpus

    def slowly(most: int | None) -> Any:
        time.sleep(OPENING_SECONDS * replay.timed)
        return working(most)

    with double.installed(a100), mock.patch.object(devices, "working_gpus", slowly):
        session = import_module("gpusat.backends.cuda.session").CudaSession
        with mock.patch.object(session, "_batch", lambda *given: replay.batch(*given)):
            began = time.perf_counter()
            result = job(device=device, threads=1, seed=1)
            seconds = time.perf_counter() - began
    return seconds, result


def answer(result: Any) -> object:
    if isinstance(result, gpusat.SampleResult):
        return f"{result.count:,} models, sum {result.models.sum()}"
    names = "digest", "cost", "trial"
    return next(f"{name} {getattr(result, name)}" for name in names if hasattr(result, name))


def torus(side: int) -> gpusat.WeightedFormula:
    """A ±1 spin glass on a cubic lattice, as Max-2-SAT."""
    sites, rng = np.arange(1, side**3 + 1).reshape(side, side, side), np.random.default_rng(1)
    others = np.concatenate([np.roll(sites, 1, axis).ravel() for axis in range(3)])
    pairs = np.stack((np.tile(sites.ravel(), 3), others * rng.choice((-1, 1), len(others))), 1)
    return gpusat.WeightedFormula(soft=np.concatenate((pairs, -pairs)))


def jobs() -> dict[str, Callable[..., Any]]:
    def formula(n: int, ratio: float, seed: int = 1) -> gpusat.Formula:
        return gpusat.generate("uniform", variables=n, clauses=round(n * ratio), seed=seed)

    hard, glass = formula(250, 4.5), torus(10)
    batch, maxsat = partial(gpusat.batch, hard), partial(gpusat.maxsat, glass)
    return {
        "`batch -a focused`, 5,000 trials": partial(batch, "focused", trials=5000),
        "`batch -a focused`, 60,000 trials": partial(batch, "focused", trials=60_000),
        "`batch -a probsat`, one long walk": partial(batch, "probsat", trials=1, flips=10**7),
        "`batch -a ddfw`, 200 walks": partial(batch, "ddfw", trials=200, flips=30_000),
        "`batch -a ddfw`, 30,000 short walks": partial(batch, "ddfw", trials=30_000, flips=300),
        "`solve`, easy": partial(gpusat.solve, formula(250, 4.0)),
        "`solve`, 500 variables, to a model": partial(gpusat.solve, formula(500, 4.22, 5)),
        "`solve`, 500 variables, out of trials": partial(
            gpusat.solve, formula(500, 4.5), trials=20_000
        ),
        "`solve -a focused`, out of trials": partial(gpusat.solve, hard, "focused", trials=60_000),
        "`maxsat -a anneal --trials 1e5`": partial(maxsat, "anneal", trials=100_000),
        "`maxsat --race --timeout 4`": partial(maxsat, race=True, timeout=4),
        "`sample`, 60,000 models": partial(gpusat.sample, formula(250, 4.0), 60_000),
    }


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", default="", help="the runs whose name has this text")
    arguments = parser.parse_args()
    devices.WARM_DELAY_SECONDS = devices.COLD_DELAY_SECONDS
    # The simulated figures are those of the first guess at a launch's shape.
    vars(import_module("gpusat.backends.cuda.tuning"))["TUNE_AFTER_SECONDS"] = math.inf

    def row(name: str, job: Callable[..., Any]) -> tuple[object, ...]:
        replay = Replay(1 if "timeout" in name else None)
        run(job, "cuda", replay)
        replay.timed = True
        pairs = [[run(job, d, replay) for d in ("cpu", "auto")] for _ in range(arguments.rounds)]
        answers = [", ".join(sorted({str(answer(p[i][1])) for p in pairs})) for i in range(2)]
        alone = statistics.median(cpu[0] for cpu, _ in pairs)
        ratio = statistics.median(both[0] / cpu[0] for cpu, both in pairs)
        return (
            name,
            alone,
            ratio,
            "the same" if len(set(answers)) == 1 else " against ".join(answers),
        )

    heading = "Run", "Alone, s", "Time with the simulated GPU, ratio", "Answer"
    common.table(heading, (row(*item) for item in jobs().items() if arguments.only in item[0]))


if __name__ == "__main__":
    main()
