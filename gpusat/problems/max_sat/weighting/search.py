"""Walkers of several schemes take turns, and the one with the best cost gets the longest."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gpusat.formula.clauses import Clauses, occurrences
from gpusat.formula.weighted import HARD
from gpusat.problems.max_sat.weighting import schemes
from gpusat.problems.max_sat.weighting.repair import Repair
from gpusat.problems.max_sat.weighting.walker import Tables, Walker
from gpusat.problems.max_sat.williams.branch_and_bound import relative_weights
from gpusat.program.arrays import I64, Array

TURN = 2_000_000  # ticks
_LEADER_SHARE = 24  # beside 2 for each other member, or 1 until it has a model


def prepare(clauses: Clauses, weight: I64) -> Tables:
    """The walkers' tables. The hard clauses must come first, and no clause may be empty."""
    hard, relative = int((weight == HARD).sum()), relative_weights(weight, schemes.UNIT, 1 << 40)
    return Tables(clauses, hard, *occurrences(clauses), weight, relative)


class Weighting:
    """Walkers that take turns. Those count ticks, so what they find depends on the seed alone."""

    def __init__(
        self, tables: Tables, seed: int, copy: int = 0, stagger: int = 0, repairs: bool = True
    ) -> None:
        """Each further member is set up only after `stagger` more ticks."""
        self._stagger = stagger
        label = f"weighting {seed} {copy}"
        chosen = schemes.WITH_HARD_CLAUSES if tables.hard else schemes.ALL_SOFT
        repairs &= tables.hard > 0
        self._unstarted: list[Callable[[], Walker | Repair]] = [
            partial(Walker, tables, scheme, f"{label} {i}") for i, scheme in enumerate(chosen)
        ]
        if repairs:
            self._unstarted.insert(1, partial(Repair, tables, label))
        self._members: list[Walker | Repair] = []
        self._virtual_time: list[float] = []  # each member's ticks, divided by its share
        self._leader = 1 if repairs else 0  # CDCL is the likeliest to find a first model
        self.values: Array | None = None
        self.cost, self.ticks, self.refuted = HARD, 0, False

    def take_turn(self) -> bool:
        """Give one walker a turn. Returns whether it has lowered `cost`."""
        if self._unstarted and self.ticks >= self._stagger * len(self._members):
            self._members.append(self._unstarted.pop(0)())
            self._virtual_time.append(min(self._virtual_time, default=0) if self._stagger else 0)
        number = int(np.argmin(self._virtual_time))
        member = self._members[number]
        before, cost_before = member.ticks, member.cost
        member.advance(TURN, self.values)
        spent = max(member.ticks - before, 1)
        self.ticks += spent
        self.refuted |= isinstance(member, Repair) and member.refuted
        if improved := member.cost < self.cost:
            self.values, self.cost = member.values(), member.cost
        # A walker that is catching up with an adopted model must not wait behind the others.
        walkers_best = min(other.cost for other in self._members if isinstance(other, Walker))
        if improved or (isinstance(member, Walker) and cost_before > member.cost == walkers_best):
            self._leader = number
        share = _LEADER_SHARE if number == self._leader else 1 if member.cost == HARD else 2
        self._virtual_time[number] += spent / share
        return improved

    def adopt(self, values: Array, cost: int) -> None:
        """Take another search's assignment as a start for later runs, if it is better."""
        if cost < self.cost:
            self.values, self.cost = values, cost

    @property
    def flips(self) -> int:
        return sum(member.flips for member in self._members if isinstance(member, Walker))
