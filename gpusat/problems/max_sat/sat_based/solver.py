"""A CDCL solver whose decisions follow a model: its state, and its host side.

A *target* is a literal whose negation has a penalty. A decision gives a variable its value in the
present model. In an optimistic solver it makes a target true instead, as in TORC (Nadel, 2019).
"""

from typing import NamedTuple

import numpy as np

from gpusat.exact.cdcl import solver as cdcl
from gpusat.formula.clauses import Clauses
from gpusat.formula.weighted import HARD
from gpusat.program.arrays import I32, I64, U8, Array

# Registers. Costs are sums of penalties, and HARD stands for none.
#   COST, BEST      of `model` and of `best`
#   BOUND           a higher cost is a conflict. It may never rise, since learned clauses rest on it
#   ASSUMED, FIXED  the length of `assumptions`, and how many of them outlast this call
#   GIVE_UP         the CONFLICTS at which this call fails
#   CURSOR, SCAN    the first assumption, and the first variable, that may still be unset
#   SUM, SUMMED     the cost of the trail's first SUMMED literals
#   NEXT, TARGETS   the epoch's place in `targets`, and their number
#   CALLS           how many have ended
#   EPOCH           the first of the fields of `Epoch`
COST, BEST, BOUND, ASSUMED, FIXED, GIVE_UP, CURSOR, SCAN, SUM, SUMMED = range(10)
NEXT, TARGETS, CALLS, EPOCH = range(10, 14)
FIXES, WANDERS, CONFLICTS_IN_A_CALL, PATIENCE, REGISTERS = range(EPOCH, EPOCH + 5)
# Why a search returned, beyond the reasons of `cdcl`.
GAVE_UP, EPOCH_OVER = range(cdcl.NEEDS_ROOM + 1, cdcl.NEEDS_ROOM + 3)
STALE = -1  # as CURSOR: the host has changed the assumptions or the bound


class Epoch(NamedTuple):
    fixes: bool  # each target that is true in its turn stays true until the epoch ends
    wanders: bool  # it goes on from each model that it finds, even a worse one
    conflicts_in_a_call: int
    patience: int  # the calls after which it ends. A gain adds some, and a refuted one is free


class Guide(NamedTuple):
    optimistic: int  # whether decisions make targets true
    registers: I64
    penalty: I64
    model: U8  # each variable's sign: 1 if it is false
    best: U8
    assumptions: I32
    targets: I32  # in the epoch's order
    tried: U8  # by place in `targets`: assumed in this epoch, or true in one of its models
    marks: I64  # CURSOR, SCAN and SUM before each decision


class GuidedSolver(cdcl.CdclSolver):
    """Until it is given an epoch or a bound, it looks for any model."""

    _SEARCH = "gpusat.problems.max_sat.sat_based.epoch_jit:search"

    def __init__(self, clauses: Clauses, penalty: I64, optimistic: bool) -> None:
        super().__init__(clauses)
        n, registers = clauses.n, np.zeros(REGISTERS, np.int64)
        registers[[COST, BEST, BOUND, GIVE_UP]] = HARD
        model, best, tried = np.ones((3, n), np.uint8)
        assumptions, targets = np.zeros((2, n + 1), np.int32)
        penalty = np.pad(penalty, (0, 2 * n - len(penalty)))
        marks = np.zeros(3 * (n + 1), np.int64)
        self._guide = Guide(
            int(optimistic), registers, penalty, model, best, assumptions, targets, tried, marks
        )

    def _arguments(self) -> tuple[object, ...]:
        return self._state, self._guide, self._limit

    @property
    def cost(self) -> int:
        """Of the present model."""
        return int(self._guide.registers[COST])

    @property
    def least_cost(self) -> int:
        return int(self._guide.registers[BEST])

    @property
    def calls(self) -> int:
        return int(self._guide.registers[CALLS])

    def best(self) -> Array:
        return self._guide.best == 0

    def holds(self, literals: Array) -> Array:
        return self._guide.model[literals >> 1] == literals & 1

    def follow(self, values: Array, cost: int) -> None:
        """Make this model the present one, and the best."""
        self._guide.model[:] = self._guide.best[:] = ~values
        self._guide.registers[[COST, BEST]] = cost

    def begin_epoch(self, targets: Array, epoch: Epoch) -> None:
        guide = self._guide
        guide.targets[: len(targets)], guide.tried[: len(targets)] = targets, 0
        guide.registers[[ASSUMED, FIXED, NEXT, TARGETS, CURSOR]] = 0, 0, 0, len(targets), STALE
        guide.registers[EPOCH:] = epoch

    def demand_better(self, assumptions: Array) -> None:
        """From now on, look only for models that are cheaper than the best."""
        self._guide.assumptions[: len(assumptions)] = assumptions
        registers = self._guide.registers
        registers[[ASSUMED, BOUND, CURSOR]] = len(assumptions), self.least_cost - 1, STALE
