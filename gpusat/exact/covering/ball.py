"""LocalSearch (Tamaki's thesis, 3.6): is there a model in the Hamming ball around a centre?

It branches on which literal of a false clause to flip, to a depth of the ball's radius.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.errors import OptionError
from gpusat.exact.context import SearchContext, method
from gpusat.exact.covering import ball_word
from gpusat.formula.clauses import Clauses, from_lists, max_width, occurrences
from gpusat.program.arrays import I32, I64, U8, Array
from gpusat.system.control import SLICE

# Registers. FALSE and FIXED are the lengths of `false_clauses` and `fixed`. STAMP is the current
# mark in `stamps`. RADIUS_HIT is 1 once the radius has pruned a branch in this ball.
STARTED, FALSE, DEPTH, FIXED, BALLS, NODES, STAMP, RADIUS_HIT, REGISTERS = range(9)
# A frame: the range of the false clause's literals that are still to try, and FIXED on entry.
CURSOR, END, MARK, FRAME = range(4)
# Why the search returned. EMPTY: no model within the radius. REFUTED: none at all, since the radius
# never pruned a branch.
PAUSED, FOUND, EMPTY, REFUTED = range(4)

_MOST_TASKS = 256


class Ball(NamedTuple):
    radius: int
    path: I32  # limits the search to a subtree: which literal to take at each of the first levels
    path_length: int
    registers: I64


class Counters(NamedTuple):
    """The state of `ball_jit`, which takes formulas too large for `ball_word`."""

    first: I32
    occurs: I32
    steps: Clauses
    values: U8
    true_literals: I32  # by clause
    false_clauses: I32
    place: I32  # of a clause among the false ones
    is_free: U8
    fixed: I32  # the stack of variables that may not be flipped in this subtree
    stamps: I64  # by variable: STAMP if it is in one of the disjoint false clauses
    frames: I32


class LocalSearch:
    """Searches one ball, or a ball around each word of a coset of a linear code.

    `steps` is the code's basis, each word given as a clause of the variables that it flips. In
    Gray code order, each centre is one step from the last.
    """

    def __init__(
        self, clauses: Clauses, radius: int, context: SearchContext, steps: Clauses | None = None
    ):
        self._clauses, self._radius, self._context = clauses, radius, context
        self._steps = steps or from_lists(clauses.n, [])
        self._tables = ball_word.tables(clauses, self._steps)
        self._occurrences = occurrences(clauses)

    def __call__(
        self, centre: Array, path: Sequence[int] = (), once: bool = False
    ) -> tuple[int, Array]:
        """Search around `centre`, with `once` for one slice. Returns why it stopped, and where."""
        n, m, registers = self._clauses.n, self._clauses.m, np.zeros(REGISTERS, np.int64)
        ball = Ball(self._radius, np.array(path, np.int32), len(path), registers)
        if self._tables is not None:
            frames, scratch = ball_word.frames(centre), np.empty(m, np.int64)
            function = "gpusat.exact.covering.ball_word_jit:local_search"
            resume = native.Call(function, self._tables, ball, frames, scratch, SLICE)
            reason = self._drive(resume, registers, once)
            return reason, ball_word.values(frames, registers[DEPTH], n)
        true_literals, false_clauses, place = np.zeros((3, m + 1), np.int32)
        counters = Counters(
            *self._occurrences,
            steps=self._steps,
            values=centre.astype(np.uint8),
            true_literals=true_literals,
            false_clauses=false_clauses,
            place=place,
            is_free=np.ones(n, np.uint8),
            fixed=np.empty(n, np.int32),
            stamps=np.zeros(n, np.int64),
            frames=np.empty(FRAME * (n + 1), np.int32),
        )
        function = f"{__name__}_jit:local_search"
        resume = native.Call(function, self._clauses, ball, counters, SLICE)
        return self._drive(resume, registers, once), counters.values.view(bool)

    def _drive(self, resume: native.Call, registers: I64, once: bool) -> int:
        reason = self._context.resume(resume, registers[NODES:], once)
        if "balls" in self._context.work:
            self._context.add(balls=registers[BALLS])
        return reason


@method("nodes")
def ball(
    clauses: Clauses, context: SearchContext, radius: int | None = None, centre: Sequence[int] = ()
) -> "Array | None":
    start = _assignment(clauses.n, centre)
    radius = clauses.n if radius is None else min(radius, clauses.n)
    local_search, context.complete = LocalSearch(clauses, radius, context), radius == clauses.n

    def subtree(path: Sequence[int]) -> "Array | None":
        reason, values = local_search(start, path)
        return values if reason == FOUND else None

    reason, values = local_search(start, once=True)
    if reason != PAUSED:
        return values if reason == FOUND else None
    # Split into subtrees regardless of the thread count, so that the model is the same.
    k, levels = max(max_width(clauses), 2), 0
    while levels < radius and k ** (levels + 1) <= _MOST_TASKS:
        levels += 1
    return context.first(subtree, product(range(k), repeat=levels))


def _assignment(n: int, literals: Sequence[int]) -> Array:
    values, given = np.zeros(n, bool), set(literals)
    for literal in literals:
        if abs(literal) > n:
            raise OptionError(f"centre names variable {abs(literal)}; the formula has only {n}")
        if -literal in given:
            raise OptionError(f"centre has both {abs(literal)} and {-abs(literal)}")
        values[abs(literal) - 1] = literal > 0
    return values
