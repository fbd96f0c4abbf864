"""`lsu`: linear SAT-UNSAT search. It demands an ever lower cost, until that is refuted.

Decisions follow the best model, which makes it a local search too (Demirović and Stuckey, 2019).
"""

from gpusat.engine.members import Slot
from gpusat.formula.weighted import HARD
from gpusat.problems.max_sat.context import MaxsatContext
from gpusat.problems.max_sat.sat_based import member
from gpusat.problems.max_sat.sat_based.relaxation import Relaxation
from gpusat.problems.max_sat.sat_based.solver import GuidedSolver
from gpusat.problems.max_sat.sat_based.totalizer import Totalizer
from gpusat.program.arrays import Array


def search(context: MaxsatContext, slot: Slot) -> None:
    member.run(context, slot, Lsu)


class Lsu:
    """The solver's own bound is exact, and the totalizer lets it learn far stronger clauses."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation, self._limit = relaxation, HARD
        self._totalizer: Totalizer | None = None
        self.solver = GuidedSolver(relaxation.clauses, relaxation.penalty, optimistic=False)

    def follow(self, values: Array, cost: int) -> None:
        clauses, penalty = self._relaxation.clauses, self._relaxation.penalty
        # At half the cost, a smaller or finer totalizer is worth more than the learned clauses.
        if self._totalizer is None or cost < self._limit // 2:
            self._totalizer, self._limit = Totalizer(clauses, penalty, cost), cost
            self.solver = GuidedSolver(self._totalizer.clauses, penalty, optimistic=False)
        self.solver.follow(self._totalizer.extended(values), cost)
        self.solver.demand_better(self._totalizer.below(cost))

    def go_on(self) -> None:
        # The solver may have excused soft clauses that hold.
        values = self._relaxation.extended(self.solver.best()[: self._relaxation.variables])
        self.follow(values, self._relaxation.cost(values))
