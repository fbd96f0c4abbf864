"""probSAT (Balint and Schöning, 2012), one walker a thread: the search for large formulas."""

from functools import cache

import numpy as np

from gpusat.algorithms.plan import Plan
from gpusat.formula.clauses import Clauses, has_empty_clause, max_width, occurrences
from gpusat.program import parameters
from gpusat.program.arrays import U32
from gpusat.program.layout import MOST_BREAKS, WALKER_FIELDS
from gpusat.program.stages import Program, Stage
from gpusat.system.control import Control

BASES = {4: 2.85, 5: 3.7, 6: 5.1, 7: 5.4}  # the published cb of cb^−break, by clause width
SCALE = 1 << 31
SAVED_FIELDS = 6  # the 64-bit fields that probsat.cu saves when it pauses


def exact_weights(width: int) -> list[float]:
    """Flip weights by break count, before rounding.

    None is close to a rounding boundary, so every platform's `pow` gives the same integers.
    """
    breaks = range(MOST_BREAKS + 1)
    if width <= 3:
        return [SCALE * (0.9 + count) ** -2.06 for count in breaks]
    return [SCALE * BASES[width] ** -count for count in breaks]


@cache
def weights(width: int) -> U32:
    return np.array([max(round(weight), 1) for weight in exact_weights(width)], np.uint32)


def weights_for_base(base: float) -> U32:
    """base^−break in exact arithmetic, since a user's base may fall on a rounding boundary."""
    top, bottom = base.as_integer_ratio()
    return np.array(
        [max(SCALE * bottom**b // top**b, 1) for b in range(MOST_BREAKS + 1)], np.uint32
    )


def default_flips(n: int) -> int:
    """A trial's flips. They grow faster than n, and on large formulas a restart loses progress."""
    return min(1000 * n + 10 * n * n, 1 << 44)


def prepare(
    clauses: Clauses,
    control: Control,
    flips: int | None = None,
    clause_order: str = "sweep",
    base: float | None = None,
) -> Plan:
    n, m = clauses.n, clauses.m
    flips = default_flips(n) if flips is None else flips
    ring = max(1 << m.bit_length(), 2)  # a power of two above m: the CPU writes past the tail
    values_row = WALKER_FIELDS + 2 * SAVED_FIELDS
    breaks_row = values_row + n
    counters_row = breaks_row + n + 2  # breaks[n] is a dummy; an even row aligns the counters
    ring_row = counters_row + 2 * m
    arguments = parameters.Probsat(
        clauses.starts,
        clauses.literals,
        m,
        *occurrences(clauses),
        weights=weights_for_base(base) if base else weights(min(max(max_width(clauses), 3), 7)),
        at_random=int(clause_order == "random"),
        values_row=values_row,
        breaks_row=breaks_row,
        counters_row=counters_row,
        ring_row=ring_row,
        ring_mask=ring - 1,
    )
    ticks = 60 + 4 * len(clauses.literals) // max(n, 1) + max_width(clauses)
    stages = (
        Stage(arguments, ticks, scope="walker", pauses=True),
        Stage(parameters.TallyWalkers(values_row), n, scope="walker"),
    )
    budget = 0 if has_empty_clause(clauses) else flips
    program = Program(stages, n, ring_row + ring, values_row, budget=budget)
    return Plan(program, -n, -n, True, {"flips_per_trial": flips})
