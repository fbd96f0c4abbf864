"""Focused search in lockstep: what makes hard formulas of some hundred variables practical."""

from functools import cache

import numpy as np

from gpusat import parameters
from gpusat.algorithms import tables
from gpusat.algorithms.builder import Builder
from gpusat.algorithms.plan import Plan
from gpusat.arrays import U32
from gpusat.control import Control
from gpusat.formula.clauses import Clauses, has_empty_clause
from gpusat.layout import PACK, WORD
from gpusat.program import Stage

ONE = 1 << 16  # noise is rounded to this many parts, so that tables come from integers alone
NOISE = {2: 0.13, 3: 0.13, 4: 0.15, 5: 0.17, 6: 0.17, 7: 0.17}  # by clause width
SPREAD = 25
TAIL = 16  # a break of four or more is taken with chance noise^3 / TAIL


@cache
def chances(noise: int) -> U32:
    """For each pack of a word, in 2^−32: the chance to lose one clause, to lose two, to break four.

    The packs' noise rises evenly from SPREAD percent below the given one to as much above.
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
) -> Plan:
    n, table = clauses.n, tables.neighbours(clauses)
    sweeps = default_sweeps(n) if sweeps is None else sweeps
    noise = NOISE[table.width] if noise is None else noise
    trial = Builder(n, min(sweeps * n, 1 << 44) if flips is None else flips)
    y = trial.start()
    if sweeps and not has_empty_clause(clauses):
        # Variables with equal numbers of clauses come together, so that a CPU predicts its loops.
        index = (table.arrays[0] + table.arrays[2])[: 2 * n + 1]
        uses = index[1:] - index[:-1]
        order = np.lexsort((uses[1::2], uses[::2])).astype(np.int32)
        arguments = parameters.Focused(
            *table.arrays,
            order=order,
            chances=chances(round(noise * ONE)),
            sweeps=sweeps,
            values_row=y,
            # These rows follow y: the CPU's rows by literal, or the GPU's one extra variable.
            false_row=trial.reserve(2 * n + 1),
        )
        hot = trial.planes + n + 1
        trial.stages.append(Stage(arguments, table.cost + 1, table.width, hot, pauses=True))
    trial.check(clauses, y)
    # A pack shares its luck, but not its starts.
    return Plan(trial.finish(y), -n, -n, False, {"sweeps": sweeps})
