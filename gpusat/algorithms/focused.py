"""Focused search in lockstep: what makes hard formulas of some hundred variables practical."""

from functools import cache

import numpy as np

from gpusat.algorithms import tables
from gpusat.algorithms.builder import Builder
from gpusat.algorithms.plan import Plan
from gpusat.arrays import U32
from gpusat.control import Control
from gpusat.formula.clauses import Clauses, has_empty_clause
from gpusat.layout import PACK, WORD
from gpusat.program import Stage

ONE = 1 << 16  # noise is rounded to this many parts, so that tables come from integers alone
NOISE = {2: 0.44, 3: 0.44, 4: 0.38, 5: 0.35, 6: 0.33, 7: 0.32}
SPREAD = 0.1
TAIL = 8


@cache
def chances(noise: int, levels: int) -> U32:
    """[j][pack]: the chance, in 2^−32, that a loss above j is allowed."""
    packs = WORD // PACK
    table = np.empty((levels, packs), np.uint32)
    for pack in range(packs):
        own = min(
            noise + noise * int(SPREAD * 100) * (2 * pack - packs + 1) // (100 * (packs - 1)), ONE
        )
        for j in range(levels):
            chance = (own ** (j + 1) << 32) // ONE ** (j + 1) // (TAIL if j == levels - 1 else 1)
            table[j, pack] = min(max(chance, 1), (1 << 32) - 1)
    return table


def default_sweeps(n: int) -> int:
    return 16 * n + 256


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
        uses = np.bincount(clauses.literals, minlength=2 * n)
        order = np.lexsort((uses[1::2], uses[::2])).astype(np.int32)
        own = order, chances(round(noise * ONE), max(table.width + 1, 4)), sweeps
        arguments = *table.arrays, *own, y, trial.reserve(2 * n + 1)
        hot = trial.planes + 2 * n + 1
        trial.stages.append(
            Stage("focused", arguments, table.cost + 1, table.width, hot, pauses=True)
        )
    trial.check(clauses, y)
    # A pack shares its luck, but not its starts.
    return Plan(trial.finish(y), -n, -n, False, {"sweeps": sweeps})
