"""Focused local search in lockstep (focused.cu), for hard formulas of some hundred variables."""

from functools import cache

import numpy as np

from gpusat.algorithms import tables
from gpusat.algorithms.builder import Builder
from gpusat.algorithms.plan import Plan
from gpusat.formula.clauses import Clauses, has_empty_clause
from gpusat.program import parameters
from gpusat.program.arrays import U32
from gpusat.program.layout import PACK, WORD
from gpusat.program.stages import Stage
from gpusat.system.control import Control

ONE = 1 << 16  # noise is fixed-point in this unit, so that tables are the same on every platform
NOISE = {2: 0.13, 3: 0.13, 4: 0.15, 5: 0.17, 6: 0.17, 7: 0.17}  # by clause width
SPREAD = 25  # percent
TAIL = 16  # a break of four or more is taken with chance noise^3 / TAIL


@cache
def chances(noise: int) -> U32:
    """Acceptance thresholds out of 2^32, as [case, pack of a word].

    The cases are a net loss of one clause, a loss of two, and a break count of four or more. The
    packs' noise rises evenly from SPREAD percent below the given one to as much above.
    """
    last = WORD // PACK - 1
    levels = [noise + noise * SPREAD * (2 * p - last) // (100 * last) for p in range(last + 1)]
    powers = [[(x**k << 32) // ONE**k // d for x in levels] for k, d in ((1, 1), (2, 1), (3, TAIL))]
    return np.clip(powers, 1, (1 << 32) - 1).astype(np.uint32)


def default_sweeps(n: int) -> int:
    return min(n * n // 64 + 4 * n + 128, 1 << 31)


def prepare(
    clauses: Clauses,
    control: Control,
    sweeps: int | None = None,
    flips: int | None = None,
    noise: float | None = None,
    gather: bool = False,
) -> Plan:
    n, table = clauses.n, tables.neighbours(clauses)
    sweeps = default_sweeps(n) if sweeps is None else sweeps
    noise = NOISE[table.width] if noise is None else noise
    trial = Builder(n, min(sweeps * n, 1 << 44) if flips is None else flips)
    y = trial.start()
    if sweeps and not has_empty_clause(clauses):
        # Sorted by occurrence counts, so that a CPU's branch predictor learns the loop lengths.
        index = (table.arrays[0] + table.arrays[2])[: 2 * n + 1]
        uses = index[1:] - index[:-1]
        order = np.lexsort((uses[1::2], uses[::2])).astype(np.int32)
        arguments = parameters.Focused(
            *table.arrays,
            order=order,
            chances=chances(round(noise * ONE)),
            sweeps=sweeps,
            values_row=y,
            # The CPU's rows by literal. They must follow y: the GPU uses the first as variable n.
            false_row=trial.reserve(2 * n + 1),
        )
        hot = trial.planes + n + 1
        trial.stages.append(Stage(arguments, table.ticks + 1, table.width, hot, pauses=True))
    trial.check(clauses, y)
    # The lanes of a pack share their acceptance draws, so trials are not independent. Their starts
    # are, and the bound 2^−n relies on the start alone.
    return Plan(trial.finish(y, gather), -n, -n, False, {"sweeps": sweeps})
