"""`williams` for Max-SAT: local search, branch and bound, and SAT checks, run in rounds.

Rounds are measured in ticks and bounds are exchanged only between them, so the answer is the
same on any number of threads.
"""

from collections.abc import Callable, Iterator
from itertools import count

from gpusat.exact.complete import CompleteSolver
from gpusat.exact.context import SearchContext
from gpusat.exact.dpll.priority import branching_priority
from gpusat.exact.outcome import UNKNOWN
from gpusat.exact.williams.paper import LEAST_COST, ComputeF
from gpusat.formula.clauses import Clauses
from gpusat.formula.transform import select
from gpusat.formula.weighted import HARD
from gpusat.problems.max_sat.problem import MaxsatProblem, false_clauses
from gpusat.problems.max_sat.williams.branch_and_bound import BranchAndBound
from gpusat.problems.max_sat.williams.clause_weighting import ClauseWeightingSearch
from gpusat.program.arrays import Array
from gpusat.system.control import SLICE

_FIRST_TICKS = 300_000
_ROUND_TICKS = 4 * SLICE
# A problem that lasts this many rounds is worth a tree decomposition and a SAT check.
_ESCALATION_ROUND = 8

_Turn = tuple[Callable[[int], bool], int]  # a search's `advance`, and its ticks


class Optimiser:
    """The rounds of the search. It calls `on_solution(values, cost)` with each better model."""

    def __init__(
        self,
        problem: MaxsatProblem,
        context: SearchContext,
        on_solution: Callable[[Array, int], None],
    ) -> None:
        self._context, self._on_solution = context, on_solution
        self._clauses, self._weight = problem.clauses, problem.weight
        self._cost, self._lower_bound = HARD, 0  # both HARD: there is no solution
        self._weighting_improved_in = 0  # the last round in which local search lowered the cost
        self.ticks = 0  # granted to the turns so far
        self.searches_locally = True
        self.is_narrow: bool | None = None  # whether its treewidth is small, once that is known

    def tighten_upper_bound(self, cost: int) -> None:
        """Prune with the cost of another search's solution. Call it only between rounds."""
        self._cost = min(self._cost, cost)

    def rounds(self, form: str, seed: int, megabytes: float) -> Iterator[None]:
        """Yield after each round, until it is proved that nothing is cheaper than the bound."""
        self._context.poll()
        weighting, check = ClauseWeightingSearch(self._clauses, self._weight, seed), None
        self._context.poll()
        exact = (
            ComputeF(self._clauses, LEAST_COST, seed, megabytes, self._weight)
            if form == "paper"
            else BranchAndBound(self._clauses, self._weight, megabytes * 3 / 4)
        )
        for number in count():
            if self._round(number, weighting, exact, check):
                return
            if check and check.outcome.status != UNKNOWN:
                self._apply_check(check, weighting)
                check = None if check.has_all_clauses else self._new_check(megabytes / 4)
            if self._cost <= self._lower_bound:
                return
            yield
            if isinstance(exact, BranchAndBound):
                exact.tighten_upper_bound(self._cost)
                if number == _ESCALATION_ROUND:
                    check = self._new_check(megabytes / 4)
                    priority = branching_priority(self._clauses, self._context.poll)
                    self.is_narrow = priority is not None
                    if priority is not None:
                        exact.components.priority[:] = priority
                        exact.restart()

    def _round(
        self,
        number: int,
        weighting: ClauseWeightingSearch,
        exact: BranchAndBound | ComputeF,
        check: "_SatCheck | None",
    ) -> bool:
        """Give each search a turn. True if the exact search has finished."""
        # Checking a solution is a pass over the formula, which must stay a small share of a round.
        ticks = min(_FIRST_TICKS << min(number, 20), _ROUND_TICKS)
        ticks = max(ticks, 30 * len(self._clauses.literals))
        # Local search gets a short turn once it has not improved for over half of the rounds.
        stale = number > 2 * self._weighting_improved_in + _ESCALATION_ROUND
        local_ticks = (ticks // 4 if stale else ticks) * self.searches_locally
        turns: list[_Turn] = [(weighting.advance, local_ticks)]
        if number:  # in round 0, local search runs alone to find an upper bound
            turns.append((exact.advance, ticks))
        self.ticks += sum(granted for _, granted in turns)
        try:
            turns[-1][0](0)  # any compiling happens on this thread, where Ctrl-C can end it
            _, *proved = self._context.map(self._take_turn, turns)
            if check:
                self._take_turn((check.advance, ticks // (4 if check.has_all_clauses else 1)))
        finally:
            if weighting.cost < self._cost:
                self._accept(weighting.values(), weighting.cost)
                self._weighting_improved_in = number
            if exact.cost < self._cost:
                self._accept(exact.values(), exact.cost)
                weighting.move_to(exact.values())
            self._context.work.update(weighting.work() | exact.work())
        return any(proved)

    def _take_turn(self, turn: _Turn) -> bool:
        advance, ticks = turn
        for spent in range(0, ticks, SLICE):
            self._context.poll()
            if advance(min(SLICE, ticks - spent)):
                return True
        return False

    def _accept(self, values: Array, cost: int) -> None:
        self._cost = cost
        self._on_solution(values, cost)

    def _new_check(self, megabytes: float) -> "_SatCheck":
        """A SAT check of the hard clauses or, once they are known to hold, of all the clauses."""
        kept = (self._weight == HARD) | (self._cost < HARD)
        return _SatCheck(select(self._clauses, kept), bool(kept.all()), self._context, megabytes)

    def _apply_check(self, check: "_SatCheck", weighting: ClauseWeightingSearch) -> None:
        """Raise the lower bound after a refutation, or take a model if it is the best so far."""
        values, clauses = check.outcome.values, self._clauses
        if values is None:
            self._lower_bound = int(self._weight.min()) if check.has_all_clauses else HARD
            return
        cost = int(self._weight[false_clauses(clauses, values)].sum())
        if cost < self._cost:
            self._accept(values, cost)
            weighting.move_to(values)


class _SatCheck:
    """Whether some of the clauses are satisfiable. CDCL refutes what the core bounds cannot."""

    def __init__(
        self, clauses: Clauses, has_all_clauses: bool, context: SearchContext, megabytes: float
    ) -> None:
        self.has_all_clauses, self._context = has_all_clauses, context
        self._solver = CompleteSolver(clauses, megabytes)
        self.outcome = self._solver.advance(0, context.control)

    def advance(self, ticks: int) -> bool:
        self.outcome = self._solver.advance(ticks, self._context.control)
        return self.outcome.status != UNKNOWN
