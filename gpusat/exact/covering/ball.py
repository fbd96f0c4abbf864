"""LocalSearch (Tamaki's thesis, 3.6): is there a model within a radius of a centre?"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.arrays import I32, I64, U8, Array
from gpusat.control import SLICE, Control
from gpusat.errors import OptionError
from gpusat.exact.context import SearchContext
from gpusat.exact.covering import ball_word
from gpusat.exact.outcome import UNKNOWN, UNSATISFIABLE, Outcome
from gpusat.formula.clauses import Clauses, from_lists, max_width, occurrences

# Registers.
STARTED, FALSE, DEPTH, FIXED, BALLS, NODES, STAMP, CUT, REGISTERS = range(9)
# A frame: the rest of the false clause's literals, and the fixed variables on entry.
CURSOR, END, MARK, FRAME = range(4)
# Why the search returned. REFUTED: no model, and the radius played no part in that.
PAUSED, FOUND, EMPTY, REFUTED = range(4)

_MOST_TASKS = 256


class Ball(NamedTuple):
    radius: int
    path: I32  # which literal to take at each of the first levels
    path_length: int
    registers: I64


class Counters(NamedTuple):
    first: I32
    occurs: I32
    steps: Clauses
    values: U8
    true_literals: I32  # by clause
    false_clauses: I32
    place: I32  # of a clause among the false ones
    is_free: U8
    fixed: I32
    stamps: I64
    frames: I32


class LocalSearch:
    """Each of the `steps` flips its variables, and a Gray code over them moves the centre."""

    def __init__(
        self, clauses: Clauses, radius: int, run: SearchContext, steps: Clauses | None = None
    ):
        self._clauses, self._radius, self._run = clauses, radius, run
        self._steps = steps or from_lists(clauses.n, [])
        self._tables = ball_word.tables(clauses, self._steps)
        self._occurrences = occurrences(clauses)

    def __call__(
        self, centre: Array, path: Sequence[int] = (), once: bool = False
    ) -> tuple[int, Array]:
        """Search around `centre` and every centre that the steps lead to; `once`: for one slice."""
        n, m, registers = self._clauses.n, self._clauses.m, np.zeros(REGISTERS, np.int64)
        ball = Ball(self._radius, np.array(path, np.int32), len(path), registers)
        if self._tables is not None:
            frames, function = (
                ball_word.frames(centre),
                "gpusat.exact.covering.ball_word_jit:local_search",
            )
            resume = native.Call(function, self._tables, ball, frames, np.empty(m, np.int64), SLICE)
            return self._drive(resume, registers, once), ball_word.values(
                frames, registers[DEPTH], n
            )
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
        function = "gpusat.exact.covering.ball_jit:local_search"
        resume = native.Call(function, self._clauses, ball, counters, SLICE)
        return self._drive(resume, registers, once), counters.values.view(bool)

    def _drive(self, resume: native.Call, registers: I64, once: bool) -> int:
        while True:
            self._run.tick()
            reason = resume()
            self._run.add(nodes=registers[NODES])
            registers[NODES] = 0
            if reason != PAUSED or once:
                if "balls" in self._run.work:
                    self._run.add(balls=registers[BALLS])
                return reason


def ball(
    clauses: Clauses,
    control: Control,
    threads: int,
    seed: int,
    radius: int | None = None,
    centre: Sequence[int] = (),
) -> Outcome:
    start = _assignment(clauses.n, centre)
    radius = clauses.n if radius is None else min(radius, clauses.n)
    run = SearchContext(control, threads, "nodes")
    local_search = LocalSearch(clauses, radius, run)

    def subtree(path: Sequence[int]) -> "Array | None":
        reason, values = local_search(start, path)
        return values if reason == FOUND else None

    def search() -> "Array | None":
        reason, values = local_search(start, once=True)
        if reason != PAUSED:
            return values if reason == FOUND else None
        # The split ignores the thread count, so that the model does too.
        k, levels = max(max_width(clauses), 2), 0
        while levels < radius and k ** (levels + 1) <= _MOST_TASKS:
            levels += 1
        return run.first(subtree, product(range(k), repeat=levels))

    return run.outcome(search, UNSATISFIABLE if radius == clauses.n else UNKNOWN)


def _assignment(n: int, literals: Sequence[int]) -> Array:
    values, given = np.zeros(n, bool), set(literals)
    for literal in literals:
        if abs(literal) > n:
            raise OptionError(f"centre names variable {abs(literal)}; the formula has only {n}")
        if -literal in given:
            raise OptionError(f"centre has both {abs(literal)} and {-abs(literal)}")
        values[abs(literal) - 1] = literal > 0
    return values
