"""The exact search as a member: it begins alone on the calling thread, and may go on in another."""

from gpusat.arrays import Array
from gpusat.engine.max_sat.request import Request
from gpusat.engine.max_sat.results import Results, Solution
from gpusat.exact.context import SearchContext
from gpusat.max_sat.optimiser import Optimiser
from gpusat.max_sat.problem import Problem

# Ticks before any other search is loaded, compiled or started. They do not count as its work.
HEAD_START = 20_000_000


class Williams:
    def __init__(
        self, problem: Problem, request: Request, context: SearchContext, results: Results
    ) -> None:
        def on_solution(values: Array, cost: int) -> None:
            results.offer(Solution(values, cost, "williams"))

        self.context, self._results, self._race = context, results, request.race
        self._optimiser = Optimiser(problem, context, on_solution)
        self._rounds = self._optimiser.rounds(request.form, request.seed, request.memo_limit)

    @property
    def _work(self) -> int:
        return max(self._optimiser.ticks - HEAD_START, 0)

    def run_until(self, work: float) -> bool:
        """True if it has nothing more to do. Raises Stopped if the run is."""
        results = self._results
        for _ in self._rounds:
            if results.answer or results.is_finished("williams", self._work):
                return True
            if self._race:
                self._optimiser.tighten_upper_bound(results.cost)
            if self._work >= work:
                return False
        results.prove("williams", self._work)
        return True
