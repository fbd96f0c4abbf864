"""Many models from one CDCL solver: drawn at random, or all of them in turn.

A draw decides the variables in a new random order, the sampling set first, with random signs, as
CMSGen does (Golia, Soos, Chakraborty and Meel, 2021). If that meets many conflicts, VSIDS finishes
the model. If that meets very many, a guess may have led into a hard subproblem with no model, so
the draw is given up. In the next, the variables of those conflicts begin as in the last model.

An enumeration flips the last unflipped decision on the sampling set after each model, so it
needs no blocking clauses, and what the solver learns stays true for every search.
"""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.exact.cdcl import solver as cdcl
from gpusat.problems.sample.problem import words
from gpusat.program.arrays import I32, I64, U8, Array

# Registers.
#   RANDOM     the state of SplitMix64
#   BEGAN      the solver's conflicts when the search for this model began, or NONE before that
#   PATH       how many literals are assumed
#   ABANDONED  how many draws have been given up
#   RETRYING   not zero if the last one was
# These four are set for each call:
#   COUNT      the rows written so far
#   WANTED     the most rows to write
#   LIMIT      the solver's ticks at which to pause
#   REWIND     not zero if another search has used the solver since this one did
RANDOM, BEGAN, PATH, ABANDONED, RETRYING, COUNT, WANTED, LIMIT, REWIND, REGISTERS = range(10)
EXHAUSTED = cdcl.ASSUMPTION_REFUTED  # no model is left under the path
RANDOM_CONFLICTS = 30  # before VSIDS takes over from the random order
DRAW_CONFLICTS = 2000  # times 1, 2, 1, 4, 1, 2, 1, 8, ..., before a draw is given up
BUFFER_WORDS = 1 << 16


class DrawState(NamedTuple):
    enumerates: int
    shown: int
    words: int
    registers: I64
    order: I32
    cursors: I32  # by decision level: every variable before this place in `order` has a value
    path: I32  # the assumed literals, one for each decision level
    flipped: U8  # whether the other sign of that literal is done with
    last_phase: U8  # by variable: its sign in the last model; negative before the first
    rows: I64


class Sampler(cdcl.CdclSolver):
    """A solver that several searches share."""

    _user: DrawState | None = None

    def search(self, shown: int, seed: int, enumerates: bool = False) -> DrawState:
        n, registers = self._state.n, np.zeros(REGISTERS, np.int64)
        registers[[RANDOM, BEGAN]] = np.uint64(seed).view(np.int64), cdcl.NONE
        rows = np.empty((max(BUFFER_WORDS // (words(n) or 1), 1), words(n)), np.int64)
        cursors, path = np.zeros((2, n + 2), np.int32)
        arrays = np.arange(n, dtype=np.int32), cursors, path, np.zeros(n + 1, np.uint8)
        last_phase = np.ones(n, np.uint8)
        return DrawState(int(enumerates), shown, words(n), registers, *arrays, last_phase, rows)

    def advance(self, search: DrawState, ticks: int, most: int) -> tuple[int, I64]:
        """Run until the solver's ticks reach `ticks`, or `most` models are found.

        Returns PAUSED, REFUTED or EXHAUSTED, and the models, which the next call overwrites.
        """
        registers = search.registers
        registers[COUNT], registers[WANTED] = 0, min(most, len(search.rows))
        registers[LIMIT], registers[REWIND] = ticks, self._user is not search
        self._user, function = search, f"{__name__}_jit:advance"
        while (reason := native.call(function, self._state, search)) == cdcl.NEEDS_ROOM:
            self._enlarge()
        return reason, search.rows[: registers[COUNT]]

    def require(self, search: DrawState, literal: int, retrying: bool = False) -> None:
        """Make that search draw models in which the literal is true.

        With `retrying`, its next draw begins as one does after a draw that was given up.
        """
        search.path[0] = literal
        search.registers[[PATH, BEGAN]] = 1, cdcl.NONE
        search.registers[RETRYING] |= retrying

    def proved_true(self) -> Array:
        """A mask of the literals that are known to hold in every model."""
        state = self._state
        return (state.value > 0) & np.repeat(state.level[: state.n] == 0, 2)
