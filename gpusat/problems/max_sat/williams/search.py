"""The exact search, which begins alone on the calling thread and may go on in another."""

from gpusat.exact.context import SearchContext
from gpusat.problems.max_sat.members import WILLIAMS
from gpusat.problems.max_sat.problem import MaxsatProblem
from gpusat.problems.max_sat.request import MaxsatRequest
from gpusat.problems.max_sat.results import Results, Solution
from gpusat.problems.max_sat.williams.optimiser import Optimiser
from gpusat.program.arrays import Array

# Ticks before any other search is loaded, compiled or started. They do not count as its work.
HEAD_START = 20_000_000


class Williams:
    def __init__(
        self,
        problem: MaxsatProblem,
        request: MaxsatRequest,
        context: SearchContext,
        results: Results,
    ) -> None:
        def on_solution(values: Array, cost: int) -> None:
            results.offer(Solution(values, cost, WILLIAMS.name))

        self._results, self._race = results, request.race
        self._optimiser = Optimiser(problem, context, on_solution)
        self._rounds = self._optimiser.rounds(request.form, request.seed, request.memo_limit)

    @property
    def _ticks(self) -> int:
        return max(self._optimiser.ticks - HEAD_START, 0)

    @property
    def is_narrow(self) -> bool | None:
        return self._optimiser.is_narrow

    def leave_local_search_to_others(self) -> None:
        self._optimiser.searches_locally = False

    def run_until(self, ticks: float) -> bool:
        """Search until it has had so many ticks. Returns whether it has nothing more to do."""
        results = self._results
        for _ in self._rounds:
            if results.answer or results.is_finished(WILLIAMS.name, self._ticks):
                return True
            if self._race:
                self._optimiser.tighten_upper_bound(results.cost)
            if self._ticks >= ticks:
                return False
        results.prove(WILLIAMS.name, self._ticks)
        return True
