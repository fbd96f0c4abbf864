"""An order of the variables in which a circuit's inputs come before the gates that they decide.

No gate is recognised by its clauses. A variable follows as soon as those before it force its value
in every one of some example models.
"""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.formula.clauses import Clauses, occurrences, widths
from gpusat.program.arrays import I32, I64, U8, Array


class Workspace(NamedTuple):
    first: I32  # with `occurs`, the occurrence lists
    occurs: I32
    unplaced: I32  # by clause: its variables that are not in the order yet
    queued: U8  # by variable
    unforced: I64  # by variable: the examples in which nothing forces it yet


def false_in(examples: Array) -> I64:
    """A bit for each literal and example, set if the literal is false there. Spare bits are 0."""
    by_literal = np.zeros((examples.shape[1], 2, -(-len(examples) // 64) * 64), bool)
    by_literal[:, 0, : len(examples)], by_literal[:, 1, : len(examples)] = ~examples.T, examples.T
    return np.packbits(by_literal).view(np.int64).reshape(2 * examples.shape[1], -1)


def definitions_last(clauses: Clauses, guesses: I32, is_false: I64) -> I32:
    """The variables, each as soon as those before it force it.

    When none is forced, the next of `guesses`, which has them all, follows.
    """
    order, unforced = np.empty(clauses.n, np.int32), is_false[::2] | is_false[1::2]
    work = Workspace(
        *occurrences(clauses), widths(clauses), np.zeros(clauses.n, np.uint8), unforced
    )
    function = f"{__name__}_jit:place"
    native.call(function, clauses, guesses, is_false, is_false.shape[1], work, order)
    return order
