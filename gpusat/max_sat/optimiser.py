"""Max-SAT: clause-weighting local search, branch and bound, and SAT checks, run in rounds.

Rounds are measured in ticks and bounds are exchanged only between them, so the answer is the
same on any number of threads.
"""

from collections.abc import Callable
from itertools import count

import numpy as np

from gpusat.arrays import I64, Array
from gpusat.control import SLICE
from gpusat.exact.complete import CompleteSolver
from gpusat.exact.context import SearchContext
from gpusat.exact.dpll.priority import branching_priority
from gpusat.exact.outcome import UNKNOWN
from gpusat.exact.williams.paper import LEAST_COST, ComputeF
from gpusat.formula.clauses import Clauses, normalize, widths
from gpusat.formula.cnf import Formula
from gpusat.formula.transform import select, with_unused, without_unused
from gpusat.formula.weighted import HARD, WeightedFormula
from gpusat.max_sat.branch_and_bound import BranchAndBound
from gpusat.max_sat.clause_weighting import ClauseWeightingSearch

_FIRST_TICKS = 300_000
_ROUND_TICKS = 4 * SLICE
# A problem that lasts this many rounds is worth a tree decomposition and a SAT check.
_ESCALATION_ROUND = 8

_Turn = tuple[Callable[[int], bool], int]  # a search's `advance`, and its ticks


class Optimiser:
    """Calls `on_solution(values, cost)` with ever better models of the hard clauses."""

    def __init__(
        self,
        problem: WeightedFormula,
        context: SearchContext,
        on_solution: Callable[[Array, int], None],
    ) -> None:
        self._context, self._on_solution = context, on_solution
        clauses, weight = _weighted_clauses(problem)
        empty = widths(clauses) == 0
        self._infeasible = bool((weight[empty] == HARD).any())
        self._constant = int(weight[empty].sum())
        kept = ~empty & (weight > 0)
        self._clauses, self._used = without_unused(select(clauses, kept))
        self._weight = weight[kept]
        self._cost, self._lower_bound = HARD, 0  # both HARD: there is no solution
        self._weighting_improved_in = 0  # the last round in which local search lowered the cost

    def solve(self, form: str, seed: int, megabytes: float) -> None:
        """Returns on a proof that the last solution is optimal, or that there is no solution."""
        if self._infeasible:
            return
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
            if isinstance(exact, BranchAndBound):
                exact.tighten_upper_bound(self._cost)
                if number == _ESCALATION_ROUND:
                    check = self._new_check(megabytes / 4)
                    priority = branching_priority(self._clauses, self._context.poll)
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
        turns: list[_Turn] = [(weighting.advance, ticks // 4 if stale else ticks)]
        if number:  # in round 0, local search runs alone to find an upper bound
            turns.append((exact.advance, ticks))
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
        self._context.note = f"cost {cost + self._constant}"
        self._on_solution(with_unused(values, self._used), cost + self._constant)

    def _new_check(self, megabytes: float) -> "_SatCheck":
        """A SAT check of the hard clauses or, once they are known to hold, of all the clauses."""
        kept = (self._weight == HARD) | (self._cost < HARD)
        return _SatCheck(select(self._clauses, kept), bool(kept.all()), self._context, megabytes)

    def _apply_check(self, check: "_SatCheck", weighting: ClauseWeightingSearch) -> None:
        """A refutation raises the lower bound, and a model may lower the upper bound."""
        values, clauses = check.outcome.values, self._clauses
        if values is None:
            self._lower_bound = int(self._weight.min()) if check.has_all_clauses else HARD
            return
        true = values[clauses.literals >> 1] != (clauses.literals & 1)
        cost = int(self._weight[~np.logical_or.reduceat(true, clauses.starts[:-1])].sum())
        if cost < self._cost:
            self._accept(values, cost)
            weighting.move_to(values)


class _SatCheck:
    """Whether some of the clauses are satisfiable. CDCL refutes what the core bounds cannot."""

    def __init__(
        self, clauses: Clauses, has_all_clauses: bool, context: SearchContext, megabytes: float
    ) -> None:
        self.has_all_clauses, self._control = has_all_clauses, context.control
        self._solver = CompleteSolver(clauses, megabytes)
        self.outcome = self._solver.advance(0, context.control)

    def advance(self, ticks: int) -> bool:
        self.outcome = self._solver.advance(ticks, self._control)
        return self.outcome.status != UNKNOWN


def _weighted_clauses(problem: WeightedFormula) -> tuple[Clauses, I64]:
    hard, soft, weights = normalize(problem.hard), normalize(problem.soft), problem.weights
    if soft.m < len(weights):
        weights = weights[~_is_tautology(problem.soft)]
    literals = np.concatenate((hard.literals, soft.literals))
    starts = np.concatenate((hard.starts[:-1], soft.starts + hard.starts[-1]))
    clauses = Clauses(hard.n, hard.m + soft.m, literals, starts)
    return clauses, np.concatenate((np.full(hard.m, HARD), weights))


def _is_tautology(formula: Formula) -> Array:
    owners = np.repeat(np.arange(len(formula)), np.diff(formula._offsets))
    keys = np.sort(owners << 32 | 2 * np.abs(formula._literals) + (formula._literals < 0))
    found = np.zeros(len(formula), bool)
    found[keys[1:][keys[1:] ^ keys[:-1] == 1] >> 32] = True
    return found
