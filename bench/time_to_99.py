"""The time to a 99% chance of a model on uf20 to uf250, as hardware solvers publish it.

It is the time of one trial of `focused` times the trials needed, ln 0.01 / ln(1 - p), and at least
one. That time is amortised: a core runs a word of 512 trials at once, so no answer comes sooner
than the latency of a word. Each family's trial length is the best of several on one seed, and is
then measured on another. Preparing the formula is left out.
"""

import math
import statistics
import time
from pathlib import Path

from bench import common
from gpusat.api.batch import _seconds_to_99
from gpusat.backends.base import Goal
from gpusat.backends.cpu.device import CpuSession
from gpusat.backends.tally import Tally
from gpusat.engine.plans import prepare
from gpusat.formula.clauses import Clauses, normalize
from gpusat.formula.readers.dimacs import read_cnf
from gpusat.program.layout import WORD
from gpusat.system.control import Control

SIZES = 20, 50, 75, 100, 150, 250
SWEEPS = 4, 8, 16, 32, 64, 128, 256, 512
TUNING_FILES = 10


def measure(clauses: Clauses, sweeps: int, seed: int, seconds: float) -> tuple[float, float]:
    """The microseconds to 99%, and of one word. It runs for at least `seconds`."""
    session = CpuSession(prepare("focused", clauses, Control(), {"sweeps": sweeps}).program, seed)
    total, began = Tally(), time.perf_counter()
    while (spent := time.perf_counter() - began) < seconds:
        end = total.trials + WORD * (1 + total.trials // (4 * WORD))
        tally = session.run(total.trials, end, Goal(), lambda: False)
        assert tally is not None
        total.add(tally)
    speed = total.trials / spent / 1e6  # trials a microsecond
    return _seconds_to_99(total.successes / total.trials, speed) or math.inf, WORD / speed


def row(name: str, paths: list[Path], seconds: float) -> tuple[object, ...]:
    formulas = [normalize(read_cnf(path)) for path in paths]

    def tuning(sweeps: int) -> float:
        runs = (measure(each, sweeps, 1, seconds / 10) for each in formulas[:TUNING_FILES])
        return statistics.median(run[0] for run in runs)

    sweeps = min(SWEEPS, key=tuning)
    times, words = zip(*(measure(each, sweeps, 2, seconds) for each in formulas), strict=True)
    return name, len(paths), sweeps, statistics.median(times), max(times), statistics.median(words)


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--seconds", type=float, default=0.2, help="for each file")
    given = parser.parse_args()
    heading = "To 99%, median file, µs", "The hardest file, µs", "One word, µs"
    rows = (row(f"uf{n}", common.files(given.data, f"uf{n}-*/*"), given.seconds) for n in SIZES)
    common.table(("Files", "Count", "Sweeps", *heading), rows)


if __name__ == "__main__":
    main()
