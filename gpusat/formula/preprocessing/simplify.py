"""Linear-time preprocessing: unit propagation and pure literal elimination, then the removal of
duplicate clauses and unused variables."""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.formula.clauses import Clauses
from gpusat.program.arrays import I32, U8, Array
from gpusat.system.control import pause_point


class Simplified(NamedTuple):
    clauses: Clauses  # over the variables that are left, renumbered; one empty clause if refuted
    kept: I32  # their original numbers
    fixed: Array  # by original variable: the values of those that were removed
    refuted: bool

    def restore(self, values: Array) -> Array:
        """Extend a model of the simplified clauses to a model of the original ones."""
        restored = self.fixed.copy()
        restored[self.kept] = values
        return restored


class Workspace(NamedTuple):
    first: I32  # with `occurs`, the occurrence lists
    occurs: I32
    is_true: U8  # by literal
    uses: I32  # by literal: its occurrences in clauses that are not yet satisfied
    open_literals: I32  # by clause: how many are not false; negative once it is satisfied
    queue: I32
    table: I32  # a hash set of the clauses that are kept
    mask: int  # its size less one


def simplify(clauses: Clauses, keep_models: bool = False) -> Simplified:
    """The simplified clauses. With `keep_models`, pure literals and unused variables stay."""
    pause_point()
    n, m = clauses.n, clauses.m
    # The occurrence lists are done with by the time that their memory takes the new literals.
    literals, starts = np.empty(len(clauses.literals), np.int32), np.empty(m + 1, np.int32)
    first, is_true = np.zeros(2 * n + 2, np.int32), np.zeros(2 * n, np.uint8)
    counts, table = np.empty(3 * n + m, np.int32), np.zeros(2 << m.bit_length(), np.int32)
    uses, queue, open_literals = counts, counts[2 * n :], counts[3 * n :]
    work = Workspace(first, literals, is_true, uses, open_literals, queue, table, len(table) - 1)
    kept, function = np.empty(n, np.int32), f"{__name__}_jit:simplify"
    if (sizes := native.call(function, clauses, work, int(keep_models), kept, starts)) < 0:
        empty = Clauses(0, 1, np.empty(0, np.int32), np.zeros(2, np.int32))
        return Simplified(empty, np.empty(0, np.int32), np.zeros(n, bool), True)
    n, m = divmod(sizes, 1 << 32)
    left = Clauses(n, m, literals[: starts[m]], starts[: m + 1])
    return Simplified(left, kept[:n], is_true[::2].astype(bool), False)
