"""Sampling in one pass, by directional resolution (Dechter and Rish, 1994).

In a fixed order, each variable takes the value that a clause forces, or else a guess: that is
PPSZ's Modify. With all the resolvents along the order, no pass would meet a conflict, but they can
be exponentially many. So passes run on the host first, and only their conflicts add resolvents.
Resolvents are implied, so every model can still be drawn.

Even guesses would seldom enable a feature that needs many others. Each variable's guess is
therefore biased, by its share of true values in those example models that left it free.
"""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.algorithms import sampling, tables
from gpusat.algorithms.builder import Builder
from gpusat.formula.clauses import Clauses, widths
from gpusat.formula.transform import inverse, renamed
from gpusat.problems.sample.samplers.order import definitions_last, false_in
from gpusat.program.arrays import I32, I64, U8, Array
from gpusat.program.stages import Program
from gpusat.system.control import SLICE, Control

# Registers.
#   CLAUSES     the formula's clauses and the resolvents
#   LINKED      how many of them are in their lists
#   PLACE       the next variable of the current pass
#   CLEAN       how many passes in a row have met no conflict
TICKS, RANDOM, CLAUSES, LINKED, PLACE, CLEAN, REGISTERS = range(7)
NONE = -1
ENOUGH_CLEAN = 48
SPARE_LITERALS = 1 << 17  # resolvents may have this many literals more than 4 times the formula's


class DirectionalState(NamedTuple):
    """The clauses and the current pass.

    Variables are numbered by their place in the order. A clause begins with its latest one.
    """

    n: int
    capacity: int  # of `literals`
    registers: I64
    literals: I32
    starts: I32
    head: I32  # by literal: a linked list of the clauses that can force it
    link: I32  # by clause
    chances: I32  # of guessing true, out of sampling.ONE
    is_false: U8  # by literal
    reason: I32  # the clause that forced the variable, or NONE
    seen: U8


class Directional:
    def __init__(self, clauses: Clauses, guesses: I32, examples: Array, seed: int) -> None:
        self._given, n = clauses, clauses.n
        is_false = false_in(examples)
        self._order = definitions_last(clauses, guesses, is_false)
        self._examples = is_false.reshape(n, 2, -1)[self._order].reshape(is_false.shape)
        clauses = renamed(clauses, inverse(self._order))
        capacity = min(5 * len(clauses.literals) + n + SPARE_LITERALS, 2**31 - 2)
        literals, starts, link = np.empty((3, capacity + 1), np.int32)
        owners = np.repeat(np.arange(clauses.m), widths(clauses))
        literals[: len(owners)] = clauses.literals[np.lexsort((-clauses.literals, owners))]
        starts[: clauses.m + 1] = clauses.starts
        registers = np.zeros(REGISTERS, np.int64)
        registers[[RANDOM, CLAUSES]] = np.uint64(seed).view(np.int64), clauses.m
        self._state = DirectionalState(
            n, capacity, registers, literals, starts, np.full(2 * n, NONE, np.int32), link,
            chances=np.empty(n, np.int32), is_false=np.zeros(2 * n, np.uint8),
            reason=np.empty(n, np.int32), seen=np.zeros(n, np.uint8),
        )  # fmt: skip
        self._fit()

    @property
    def ticks(self) -> int:
        return int(self._state.registers[TICKS])

    @property
    def settled(self) -> bool:
        """Whether passes seldom meet a conflict any more."""
        return bool(self._state.registers[CLEAN] >= ENOUGH_CLEAN)

    def learn(self, ticks: int, control: Control) -> None:
        """Add resolvents for about so many ticks, or until they are enough or there is no room."""
        end, going = self.ticks + ticks, True
        while going and self.ticks < end and not control.stopped():
            limit = min(end, self.ticks + SLICE)
            going = bool(native.call(f"{__name__}_jit:learn", self._state, limit))
        self._fit()

    def program(self) -> Program:
        n, chances = self._state.n, self._state.chances
        trial = Builder(n)
        y, uneven = trial.start(), np.flatnonzero(chances != sampling.ONE // 2)
        weights = np.stack((chances[uneven], sampling.ONE - chances[uneven]), axis=1)
        literals, patterns = 2 * self._order[uneven, None], np.array([[True], [False]])
        trial.bias(sampling.table([sampling.Categorical(literals, patterns, weights)]), y)
        table = tables.buckets(renamed(self._clauses(), self._order))
        trial.modify(table, trial.order(self._order, shuffled=0), y, y)
        trial.check(self._given, y)
        return trial.finish(y, gather=True)

    def _clauses(self) -> Clauses:
        state, m = self._state, int(self._state.registers[CLAUSES])
        return Clauses(state.n, m, state.literals[: state.starts[m]], state.starts[: m + 1])

    def _fit(self) -> None:
        """Set each chance by Laplace's rule of succession."""
        clauses, is_false = self._clauses(), self._examples
        heads, free = clauses.starts[:-1], is_false[::2] | is_false[1::2]
        for word in range(is_false.shape[1] if clauses.m else 0):
            others = is_false[clauses.literals, word]
            others[heads] = -1
            unit = np.bitwise_and.reduceat(others, heads)
            np.bitwise_and.at(free[:, word], clauses.literals[heads] >> 1, ~unit)
        ones, total = (
            np.bitwise_count(bits.view(np.uint64)).sum(axis=1, dtype=np.int64)
            for bits in (free & is_false[1::2], free)
        )
        self._state.chances[:] = sampling.ONE * (ones + 1) // (total + 2)
