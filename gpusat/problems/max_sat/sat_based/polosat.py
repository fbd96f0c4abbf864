"""`polosat`: local search in which a move is a call of a SAT solver, in epochs of three kinds."""

import hashlib
from itertools import cycle

import numpy as np

from gpusat.engine.members import Slot
from gpusat.problems.max_sat.context import MaxsatContext
from gpusat.problems.max_sat.sat_based import member
from gpusat.problems.max_sat.sat_based.relaxation import Relaxation
from gpusat.problems.max_sat.sat_based.solver import Epoch, GuidedSolver
from gpusat.program.arrays import Array

# Polosat (Nadel, 2020) tries each false target by itself.
POLOSAT = Epoch(fixes=False, wanders=False, conflicts_in_a_call=100, patience=100)
# Large neighbourhood search: most true targets are fixed first, and the others compete.
NEIGHBOURHOOD = POLOSAT._replace(fixes=True)
# OBV-BS, as in Mrs Beaver (Nadel, 2018), fixes all targets in turn, whatever that does to the cost.
BEAVER = NEIGHBOURHOOD._replace(wanders=True)
PLAN = NEIGHBOURHOOD, POLOSAT, BEAVER, POLOSAT
NOISE = 0.5  # a target may be fixed before one that is heavier by up to this share


def search(context: MaxsatContext, slot: Slot) -> None:
    label = f"{slot.name} {context.request.seed} {slot.copy}"
    member.run(context, slot, lambda relaxation: Polosat(relaxation, label))


class Polosat:
    def __init__(self, relaxation: Relaxation, label: str) -> None:
        self.solver = GuidedSolver(relaxation.clauses, relaxation.penalty, optimistic=True)
        penalised = np.flatnonzero(relaxation.penalty)
        self._targets, self._weights = penalised ^ 1, relaxation.penalty[penalised]
        self._label, self._plan, self._epochs = label, cycle(PLAN), 0
        self._kind, self._began_at = POLOSAT, 0  # of the present epoch; the latter is a cost

    def follow(self, values: Array, cost: int) -> None:
        self.solver.follow(values, cost)
        self._begin(self._kind)

    def go_on(self) -> None:
        has_gained = self._kind == POLOSAT and self.solver.cost < self._began_at
        kind = POLOSAT if has_gained else next(self._plan)
        if kind.fixes and self.solver.cost > self.solver.least_cost:
            self.solver.follow(self.solver.best(), self.solver.least_cost)
        self._begin(kind)

    def _begin(self, kind: Epoch) -> None:
        self._kind, self._began_at, self._epochs = kind, self.solver.cost, self._epochs + 1
        # Rounds of the plan allow 1, 2, 1, 4, ... times as many conflicts, as in Luby's sequence.
        rounds = self._epochs // len(PLAN) + 1
        conflicts = kind.conflicts_in_a_call * (rounds & -rounds)
        self.solver.begin_epoch(self._order(kind), kind._replace(conflicts_in_a_call=conflicts))

    def _order(self, kind: Epoch) -> Array:
        """The targets at random, but heavy ones first."""
        stream = hashlib.shake_128(f"{self._label} {self._epochs}".encode())
        draws = np.frombuffer(stream.digest(8 * len(self._targets) + 4), "<u4") / 2**32
        released, noise, lots = draws[0], draws[1::2], draws[2::2]
        priority = self._weights * (1 + NOISE * noise if kind.fixes else noise)
        if kind == NEIGHBOURHOOD:
            priority[self.solver.holds(self._targets) & (lots > released)] = np.inf
        return self._targets[np.argsort(-priority, kind="stable")]
