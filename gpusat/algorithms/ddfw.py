"""Weight transfer (DDFW), one walker a thread: the search for hard combinatorial formulas.

Ishtaiwi, Thornton, Sattar and Pham (2005). As in TaSSAT (Chowdhury, Codel and Heule, 2024), a
transfer is linear in the donor's weight. ddfw.cu has the rules, and layout.py the constants.
"""

import numpy as np

from gpusat.algorithms.plan import Plan
from gpusat.algorithms.probsat import default_flips
from gpusat.formula.clauses import Clauses, has_empty_clause, max_width, occurrences
from gpusat.program import parameters
from gpusat.program.layout import WALKER_FIELDS
from gpusat.program.stages import Program, Stage
from gpusat.system.control import Control

BASE_WEIGHT = 4096
SAVED_FIELDS = 7  # the 64-bit fields that ddfw.cu saves when it pauses


def base_weight(m: int) -> int:
    """Each clause's first weight. Their total is conserved, and must fit in 31 bits."""
    return min(BASE_WEIGHT, (2**31 - 1) // max(m, 1))


def prepare(clauses: Clauses, control: Control, flips: int | None = None) -> Plan:
    n, m = clauses.n, clauses.m
    flips = default_flips(n) if flips is None else flips
    first, occurs = occurrences(clauses)
    count_bits = max_width(clauses).bit_length()
    values_row = WALKER_FIELDS + 2 * SAVED_FIELDS
    clauses_row = values_row + 5 * n + 1  # the CPU writes one place past the stack's top
    rows = clauses_row + 4 * m + int(np.diff(first).max(initial=0))  # last, the CPU's scratch
    arguments = parameters.Ddfw(
        clauses.starts,
        clauses.literals,
        m,
        first,
        occurs,
        base=base_weight(m),
        count_bits=count_bits,
        sums_fit=int(n << count_bits <= 1 << 32),
        values_row=values_row,
        clauses_row=clauses_row,
    )
    ticks = 100 + 2 * len(clauses.literals) // max(n, 1) + max_width(clauses)
    stages = (
        Stage(arguments, ticks, scope="walker", pauses=True),
        Stage(parameters.TallyWalkers(values_row), n, scope="walker"),
    )
    budget = 0 if has_empty_clause(clauses) else flips
    # An even number of rows keeps the next walker's 64-bit fields aligned.
    program = Program(stages, n, rows + rows % 2, values_row, budget=budget)
    return Plan(program, -n, -n, True, {"flips_per_trial": flips})
