"""Max-SAT: local search, branch and bound and a SAT search, in rounds of fixed effort.

They trade bounds only between rounds, so the answer is the same on any number of threads.
"""

from collections.abc import Callable
from itertools import count

import numpy as np

from gpusat.arrays import I64, Array
from gpusat.control import SLICE
from gpusat.exact.complete import CompleteSolver
from gpusat.exact.context import SearchContext
from gpusat.exact.dpll.priority import tiers
from gpusat.exact.outcome import UNKNOWN
from gpusat.exact.williams.paper import LEAST_COST, ComputeF
from gpusat.formula.clauses import Clauses, normalize, widths
from gpusat.formula.cnf import Formula
from gpusat.formula.transform import select, with_unused, without_unused
from gpusat.formula.weighted import HARD, WeightedFormula
from gpusat.max_sat.branch_and_bound import BranchAndBound
from gpusat.max_sat.clause_weighting import ClauseWeightingSearch

_FIRST_EFFORT = 300_000
_ROUND_EFFORT = 4 * SLICE
_PREPARED_ROUND = 8  # a problem that lasts this long is worth a tree decomposition and a SAT search

_Turn = tuple[Callable[[int], bool], int]  # a search's `advance`, and its effort


class Optimiser:
    """Calls `offer(values, cost)` with ever better assignments that satisfy the hard clauses."""

    def __init__(
        self, problem: WeightedFormula, run: SearchContext, offer: Callable[[Array, int], None]
    ) -> None:
        self._run, self._offer = run, offer
        clauses, weight = _weighted_clauses(problem)
        empty = widths(clauses) == 0
        self._infeasible = bool((weight[empty] == HARD).any())
        self._constant = int(weight[empty].sum())
        kept = ~empty & (weight > 0)
        self._clauses, self._used = without_unused(select(clauses, kept))
        self._weight = weight[kept]
        self._cost, self._floor = HARD, 0  # HARD for both means that there is no solution
        self._climbed_in = 0

    def solve(self, form: str, seed: int, megabytes: float) -> None:
        """Returns once the last offer is optimal, or it is proved that there can be none."""
        if self._infeasible:
            return
        self._run.tick()
        climber, question = ClauseWeightingSearch(self._clauses, self._weight, seed), None
        self._run.tick()
        proof = (
            ComputeF(self._clauses, LEAST_COST, seed, megabytes, self._weight)
            if form == "paper"
            else BranchAndBound(self._clauses, self._weight, megabytes * 3 / 4)
        )
        for number in count():
            if self._round(number, climber, proof, question):
                return
            if question and question.outcome.status != UNKNOWN:
                self._hear(question, climber)
                question = None if question.is_about_all else self._ask(megabytes / 4)
            if self._cost <= self._floor:
                return
            if isinstance(proof, BranchAndBound):
                proof.must_beat(self._cost)
                if number == _PREPARED_ROUND:
                    question = self._ask(megabytes / 4)
                    if (tier := tiers(self._clauses, self._run.tick)) is not None:
                        proof.parts.tier[:] = tier
                        proof.restart()

    def _round(
        self,
        number: int,
        climber: ClauseWeightingSearch,
        proof: BranchAndBound | ComputeF,
        question: "_Question | None",
    ) -> bool:
        """True if the proof is complete."""
        # Checking an offer is a pass over the formula, which must stay a small part of a round.
        effort = min(_FIRST_EFFORT << min(number, 20), _ROUND_EFFORT)
        effort = max(effort, 30 * len(self._clauses.literals))
        stale = number > 2 * self._climbed_in + _PREPARED_ROUND
        turns: list[_Turn] = [(climber.advance, effort // 4 if stale else effort)]
        if number:  # the proof first waits for an upper bound
            turns.append((proof.advance, effort))
        try:
            turns[-1][0](0)  # any compiling happens on this thread, where Ctrl-C can end it
            _, *proved = self._run.map(self._take_turn, turns)
            if question:
                self._take_turn((question.advance, effort // (4 if question.is_about_all else 1)))
        finally:
            if climber.cost < self._cost:
                self._accept(climber.values(), climber.cost)
                self._climbed_in = number
            if proof.cost < self._cost:
                self._accept(proof.values(), proof.cost)
                climber.move_to(proof.values())
            self._run.work.update(climber.work() | proof.work())
        return any(proved)

    def _take_turn(self, turn: _Turn) -> bool:
        advance, effort = turn
        for spent in range(0, effort, SLICE):
            self._run.tick()
            if advance(min(SLICE, effort - spent)):
                return True
        return False

    def _accept(self, values: Array, cost: int) -> None:
        self._cost = cost
        self._run.note = f"cost {cost + self._constant}"
        self._offer(with_unused(values, self._used), cost + self._constant)

    def _ask(self, megabytes: float) -> "_Question":
        """Can the hard clauses hold? Once that is known: can all the clauses?"""
        kept = (self._weight == HARD) | (self._cost < HARD)
        return _Question(select(self._clauses, kept), bool(kept.all()), self._run, megabytes)

    def _hear(self, question: "_Question", climber: ClauseWeightingSearch) -> None:
        values, clauses = question.outcome.values, self._clauses
        if values is None:
            self._floor = int(self._weight.min()) if question.is_about_all else HARD
            return
        true = values[clauses.literals >> 1] != (clauses.literals & 1)
        cost = int(self._weight[~np.logical_or.reduceat(true, clauses.starts[:-1])].sum())
        if cost < self._cost:
            self._accept(values, cost)
            climber.move_to(values)


class _Question:
    """Whether some of the clauses are satisfiable. Learned clauses see what the bounds cannot."""

    def __init__(
        self, clauses: Clauses, is_about_all: bool, run: SearchContext, megabytes: float
    ) -> None:
        self.is_about_all, self._control = is_about_all, run.control
        self._decider = CompleteSolver(clauses, megabytes)
        self.outcome = self._decider.advance(0, run.control)

    def advance(self, effort: int) -> bool:
        self.outcome = self._decider.advance(effort, self._control)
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
