"""A large independent set of the primal graph: variables of which no two share a clause."""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.formula.clauses import Clauses, occurrences
from gpusat.formula.transform import without_unused
from gpusat.program.arrays import I32, I64, U8
from gpusat.system.control import SLICE, Control

EXACT_VARIABLES = 64  # up to this many, the set is a maximum one
UNDECIDED, INSIDE, OUTSIDE = range(3)
# Registers: a lower bound on the least degree in the queue, and how many variables have entered it.
LOWEST, ENQUEUED, REGISTERS = range(3)


class Greedy(NamedTuple):
    """A bucket queue of the undecided variables: a circular doubly linked list for each degree.

    Node n + d is the head of the list of degree d. Degrees above `highest` share its list.
    """

    highest: int
    registers: I64
    side: U8  # by variable: UNDECIDED, INSIDE or OUTSIDE the set
    degree: I64
    before: I32
    after: I32


def independent_set(clauses: Clauses, control: Control | None = None) -> I32:
    """The set's variables, sorted. If `control` stops, the set is independent but may be small."""
    inner, used = without_unused(clauses)
    n, chosen = inner.n, ~used
    if n <= EXACT_VARIABLES:
        scratch = np.zeros(n + 1, np.int64), np.zeros(2 * n + 2, np.int64)
        best = native.call(f"{__name__}_jit:maximum", inner, *scratch)
        chosen[used] = [best >> variable & 1 for variable in range(n)]
    else:
        highest = min(8 * n, 1 << 16)
        links = np.tile(np.arange(n + highest + 1, dtype=np.int32), (2, 1))
        registers, side = np.zeros(REGISTERS, np.int64), np.zeros(n, np.uint8)
        greedy = Greedy(highest, registers, side, np.zeros(n, np.int64), *links)
        function = f"{__name__}_jit:least_degree_first"
        resume = native.Call(function, inner, *occurrences(inner), greedy, SLICE)
        while not resume() and not (control and control.stopped()):
            pass
        chosen[used] = side == INSIDE
    return np.flatnonzero(chosen).astype(np.int32)
