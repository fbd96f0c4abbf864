"""`anneal`'s doubling runs beside parallel tempering across a word's packs, on one core.

    python -m bench.tempering [--runs 9] [--sweeps 8] [--cold 1] [--hot 0.6]

Both share the sweep's code and pay for all that they do. Each is timed to the cost that NuWLS has
after 3 s, on the problems of `bench.anneal`. The ladder is geometric, between multiples of the
anneal's own two ends. Tempering is timed as one unbroken run, and as runs of doubling length,
which is how the engine could share it out as trials. It needs `nuwls` on PATH.
"""

import argparse
import math
import statistics
import time
from collections.abc import Iterator
from itertools import count

import numpy as np

from bench.anneal import problems, run_anneal, run_nuwls
from bench.common import table
from gpusat import native
from gpusat.algorithms.anneal.circuits import circuits
from gpusat.algorithms.anneal.temperatures import hot_and_cold
from gpusat.algorithms.anneal.trial import Annealer
from gpusat.algorithms.anneal.weights import search_weights
from gpusat.formula.weighted import WeightedFormula
from gpusat.formula.weighted_clauses import weighted_clauses
from gpusat.program.layout import CEILING, FRACTION_BITS, LEAST_COST, LENGTHS, QUANTILES, SLOT
from gpusat.program.stages import launch_values

SECONDS = 3


def run_tempering(
    formula: WeightedFormula, seed: int, target: int, sweeps: int, cold: float, hot: float,
    restarts: bool = False,
) -> float:  # fmt: skip
    """The time to a cost of at most `target`, cut off at SECONDS."""
    from bench.tempering_jit import DROPPED_BITS

    (clauses, weight), random = weighted_clauses(formula), np.random.default_rng(seed)
    rounded = search_weights(clauses, weight)
    high, low = hot_and_cold(rounded, weight > 0, circuits(clauses, rounded).field)
    ladder = np.geomspace(cold * low, hot * high, SLOT)
    bits = min(15 - int(math.log2(ladder[-1])), 20)
    fixed = np.rint(ladder * math.log(2) * 2.0**bits).astype(np.uint32)
    # Metropolis's rule for an exchange, in the units of the exact weights.
    gaps = -np.diff(1 / ladder, append=0) * rounded.sum() / weight.sum()
    most = min(int(weight.sum()), 2**31)
    margins = np.minimum(random.exponential(1 / gaps, (QUANTILES, SLOT)), most).astype(np.uint32)

    began = time.perf_counter()
    program = Annealer(*weighted_clauses(formula)).program(1)
    memory = np.zeros((program.rows + 2) * SLOT, np.uint32)
    rows = memory[-native.address(memory) % 64 // 4 :]
    start = rows[program.result * SLOT :][: clauses.n * SLOT]
    launch, totals = launch_values(program, seed).view(np.int64), np.zeros(LENGTHS, np.int64)
    one_round = native.Call(
        "bench.tempering_jit:temper",
        *(launch, rows, totals, program.stages[1].arguments, program.stages[2].arguments),
        *(fixed, FRACTION_BITS - DROPPED_BITS + bits, margins, sweeps, np.zeros(1, np.int64)),
    )
    for number in count(1):
        if number == 1 or (restarts and number.bit_count() == 1):
            start[:] = random.integers(0, 1 << 32, len(start), np.uint32)
        one_round()
        if CEILING - totals[LEAST_COST] <= target or time.perf_counter() - began >= SECONDS:
            break
    return min(time.perf_counter() - began, SECONDS)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=9, help="on each problem; the median counts")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--sweeps", type=int, default=8, help="between two exchanges")
    parser.add_argument("--cold", type=float, default=1, help="times the anneal's cold end")
    parser.add_argument("--hot", type=float, default=0.6, help="times its hot end")
    given = parser.parse_args()
    settings, ratios = (given.sweeps, given.cold, given.hot), []

    def rows() -> Iterator[tuple[object, ...]]:
        for name, formula, _ in problems(given.seed):
            target = run_nuwls(formula, given.seed, SECONDS)[0]
            runs = [
                (
                    run_anneal(formula, seed, target, SECONDS) or SECONDS,
                    run_tempering(formula, seed, target, *settings),
                    run_tempering(formula, seed, target, *settings, restarts=True),
                )
                for seed in range(given.runs + 1)  # the first loads the kernels
            ]
            annealing, *others = map(statistics.median, zip(*runs[1:], strict=True))
            ratios.append([seconds / annealing for seconds in others])
            yield name, annealing, *ratios[-1]

    ways = "unbroken", "in doubling runs"
    table(("Problem, variables", "anneal, s", *(f"tempering {way}, ratio" for way in ways)), rows())
    for way, column in zip(ways, zip(*ratios, strict=True), strict=True):
        mean, wins = statistics.geometric_mean(column), sum(ratio < 1 for ratio in column)
        print(f"Tempering {way} takes {mean:.3g} times as long, and wins {wins} of {len(column)}.")


if __name__ == "__main__":
    main()
