"""Collects and checks what the searches find, and decides when the run is over and its answer.

Without `race`, timing must not decide. So a proved optimum is the prover's own model, ties go to
the earlier search in `MEMBERS`, and a target goes to the search that needed the least work.
"""

import math
import threading
from collections import defaultdict, deque
from collections.abc import Callable
from typing import NamedTuple

from gpusat.errors import GpusatError
from gpusat.exact.outcome import UNSATISFIABLE, Outcome
from gpusat.formula.check import satisfied_clauses
from gpusat.formula.transform import with_unused
from gpusat.formula.weighted import HARD, WeightedFormula
from gpusat.problems.max_sat.members import MEMBERS, WILLIAMS
from gpusat.problems.max_sat.problem import MaxsatProblem, false_clauses
from gpusat.problems.max_sat.request import MaxsatRequest
from gpusat.problems.max_sat.shares import NO_GAIN, Gain
from gpusat.program.arrays import Array
from gpusat.system.control import now

# The searches for a first model come last.
_RANK = defaultdict(
    lambda: len(MEMBERS), {member.name: rank for rank, member in enumerate(MEMBERS)}
)


class Solution(NamedTuple):
    """A model of the hard clauses and its cost, both in terms of the `MaxsatProblem`."""

    values: Array
    cost: int
    algorithm: str
    device: str = "cpu"


class Answer(NamedTuple):
    solution: Solution | None
    prover: str | None  # of its optimality or, with no solution, that there is none


class Results:
    """The best solutions and bounds so far, from any thread. Only its maker calls `improved`."""

    def __init__(
        self,
        formula: WeightedFormula,
        problem: MaxsatProblem,
        request: MaxsatRequest,
        improved: Callable[[int], object],
    ) -> None:
        self._formula, self._problem, self._request = formula, problem, request
        self._improved, self._owner = improved, threading.get_ident()
        self._target = -1 if request.target is None else request.target - problem.constant
        self._lock = threading.RLock()
        self._unannounced: deque[int] = deque()
        self._announced = HARD
        self._own: dict[str, Solution] = {}  # each search's best
        self.lower_bound, self._bounded_by = 0, ""
        self._first_at_target: tuple[float, int] = math.inf, 0  # its ticks and its rank
        self._at_target: Answer | None = None
        self.best: Solution | None = None
        self.gains: dict[str, Gain] = {}  # by search
        self.latest_gain = NO_GAIN  # in the cost
        self.answer: Answer | None = None  # set once the run may end

    @property
    def cost(self) -> int:
        return self.best.cost if self.best else HARD

    def offer(self, solution: Solution) -> None:
        name, cost = solution.algorithm, solution.cost
        with self._lock:
            if self.answer or (name in self._own and cost >= self._own[name].cost):
                return
            self._own[name] = solution
            if self.best and (cost, _RANK[name]) >= (self.cost, _RANK[self.best.algorithm]):
                return
            self._check(solution)
            is_lower, self.best = cost < self.cost, solution
            if is_lower:
                self.gains[name] = self.latest_gain = Gain(self.latest_gain.number + 1, now())
                # The last cost announced must be the answer's, which may be another search's.
                if not (self._request.counts_work and cost <= self._target):
                    self._unannounced.append(cost)
            self._end_if_good_enough()
        self.announce()

    def raise_lower_bound(self, name: str, bound: int) -> None:
        with self._lock:
            if bound > self.lower_bound and not self.answer:
                self.lower_bound, self._bounded_by = bound, name
                self.gains[name] = Gain(self.latest_gain.number, now())
                self._end_if_good_enough()

    def _end_if_good_enough(self) -> None:
        request, best = self._request, self.best
        if best is None:
            return
        _require(best.cost >= self.lower_bound)
        may_end = request.race or request.algorithm not in ("auto", WILLIAMS.name)
        if may_end and best.cost == self.lower_bound:
            self.answer = Answer(best, self._bounded_by or best.algorithm)
        elif request.race and best.cost <= self._target:
            self.answer = Answer(best, None)

    def prove(self, name: str, ticks: int = 0) -> None:
        """Record a search's proof that nothing is cheaper than the best solution that it knew."""
        with self._lock:
            solution = self.best if self._request.race else self._own.get(name)
            if self.answer:
                return
            _require((solution.cost if solution else HARD) == self.cost)
            if self._request.counts_work and self.cost <= self._target:
                self._reach_target(name, ticks, Answer(solution, name))
            else:
                self.answer = Answer(solution, name)

    def refute(self, name: str) -> None:
        with self._lock:
            _require(self.best is None)
            self.answer = Answer(None, name)

    def conclude(self, name: str, outcome: Outcome) -> None:
        """Add what an external solver has come to: a model of the hard clauses, or none."""
        if outcome.status == UNSATISFIABLE:
            self.refute(name)
        elif outcome.values is not None:
            false = false_clauses(self._problem.clauses, outcome.values)
            self.offer(Solution(outcome.values, int(self._problem.weight[false].sum()), name))

    def is_finished(self, name: str, ticks: int) -> bool:
        """Whether a search has met the target, or is too late to. It asks between its steps."""
        with self._lock:
            own = self._own.get(name)
            if self._request.counts_work and own and own.cost <= self._target:
                self._reach_target(name, ticks, Answer(own, None))
            return self.is_too_late(name, ticks)

    def is_too_late(self, name: str, ticks: int) -> bool:
        return (ticks, _RANK[name]) >= self._first_at_target

    def _reach_target(self, name: str, ticks: int, answer: Answer) -> None:
        if not self.is_too_late(name, ticks):
            self._first_at_target, self._at_target = (ticks, _RANK[name]), answer

    def announce(self) -> bool:
        """On the maker's thread, pass on the new costs. Returns whether the run may end."""
        while self._unannounced and threading.get_ident() == self._owner:
            self._announce(self._unannounced.popleft())
        return self.answer is not None

    def _announce(self, cost: int) -> None:
        if cost < self._announced:
            self._announced = cost
            self._improved(cost + self._problem.constant)

    def final_answer(self, stopped: bool) -> Answer:
        """The answer, once the searches have ended by themselves or the run was `stopped`."""
        self.announce()
        best = self.best  # an abandoned search may still replace it
        answer = self.answer or (None if stopped else self._at_target) or Answer(best, None)
        if answer.solution:
            if answer.solution is not best:
                self._check(answer.solution)
            self._announce(answer.solution.cost)
        return answer

    def _check(self, solution: Solution) -> None:
        formula, values = self._formula, with_unused(solution.values, self._problem.used)
        cost = int(formula.weights[~satisfied_clauses(formula.soft, values)].sum())
        feasible = satisfied_clauses(formula.hard, values).all()
        if cost != solution.cost + self._problem.constant or not feasible:
            raise GpusatError("internal error: a search misjudged an assignment; please report it")


def _require(consistent: bool) -> None:
    if not consistent:
        raise GpusatError("internal error: a solution contradicts a proof; please report it")
