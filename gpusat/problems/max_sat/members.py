"""The searches that join the exact one. Each runs on a thread of its own until its control stops.

Their work is counted in ticks, so that `trials` and `target` mean the same on every machine.
"""

import logging
import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, islice

from gpusat.engine.devices import Devices
from gpusat.errors import GpusatError, OptionError
from gpusat.exact.context import SearchContext
from gpusat.exact.external.cdcl import cdcl
from gpusat.exact.outcome import UNSATISFIABLE, Outcome
from gpusat.formula.transform import select
from gpusat.formula.weighted import HARD
from gpusat.inputs.options import MAX_TRIAL
from gpusat.problems.max_sat.annealing import anneal
from gpusat.problems.max_sat.problem import MaxsatProblem, false_clauses
from gpusat.problems.max_sat.rc2 import rc2
from gpusat.problems.max_sat.request import MaxsatRequest
from gpusat.problems.max_sat.results import Contradiction, Results, Solution
from gpusat.problems.max_sat.weighting.search import Weighting, prepare
from gpusat.program.arrays import Array
from gpusat.program.layout import WORD
from gpusat.system.control import Control, Subtask

_TRIAL_TICKS = 2  # for each literal: about what the mean trial of `anneal` takes on a CPU
_CHECK_TICKS = 30  # for each literal, between offers: checking one is a pass over the formula
_FULL_STAGE = 10  # words of trials with which `anneal` gets to its longest runs


class Members:
    def __init__(
        self,
        problem: MaxsatProblem,
        request: MaxsatRequest,
        context: SearchContext,
        results: Results,
    ) -> None:
        self._problem, self._request = problem, request
        self._context, self._results = context, results
        self._literals = len(problem.clauses.literals)
        self._stages_done = 0
        trials = request.trials and -(-request.trials // WORD) * WORD
        self.budget = trials * _TRIAL_TICKS * self._literals if trials else math.inf

    def weighting(self, copy: int, control: Control) -> None:
        problem, results, offer_at, flips = self._problem, self._results, 0, 0
        search = Weighting(prepare(problem.clauses, problem.weight), self._request.seed, copy)
        unoffered = over = False
        while not over:
            if not (stopped := control.stopped()):
                unoffered |= search.take_turn()
            over = stopped or search.refuted or search.cost == 0 or search.ticks >= self.budget
            if over or search.ticks >= offer_at:
                if unoffered and search.values is not None:
                    results.offer(Solution(search.values, search.cost, "weighting"))
                if self._request.shares_solutions and (best := results.best):
                    search.adopt(best.values, best.cost)
                self._context.add(weighting_flips=search.flips - flips)
                unoffered, flips = False, search.flips
                offer_at = search.ticks + _CHECK_TICKS * self._literals
                over |= results.is_finished("weighting", search.ticks)
        if search.refuted:
            results.refute("weighting")

    def anneal(self, devices: Devices, control: Control) -> None:
        """Called again, on other devices, it repeats only the stage that it was stopped in."""
        problem, results = self._problem, self._results

        def offer(values: Array, cost: int) -> bool:
            results.offer(Solution(values, cost, "anneal", devices.name))
            return False

        def stopped(ticks: int) -> bool:
            return control.stopped() or results.is_too_late("anneal", ticks)

        for number, (trials, ticks) in islice(enumerate(self._stages()), self._stages_done, None):
            seed, stage = (self._request.seed + number) % 2**64, Subtask(partial(stopped, ticks))
            anneal(problem.clauses, problem.weight, seed, devices, stage, offer, trials)
            if stage.stopped() or results.is_finished("anneal", ticks):
                return
            self._stages_done += 1
        if self._request.algorithm == "anneal" and not self._request.trials and not results.best:
            raise OptionError("this formula is too large for anneal, or its clauses are too long")

    def _stages(self) -> Iterator[tuple[int | None, int]]:
        """The trials of each call of `anneal`, and the work up to its end, which doubles.

        Only a call's last offer is the same on all devices, so a target is looked for between them.
        """
        request = self._request
        if request.race or request.target is None:
            yield request.trials, 0
            return
        left = request.trials or MAX_TRIAL
        for words in count(1):
            size = words if words <= _FULL_STAGE else _FULL_STAGE << words - _FULL_STAGE
            trials = min(size * WORD, left)
            yield trials, _TRIAL_TICKS * _FULL_STAGE * self._literals << words
            if not (left := left - trials):
                return

    def cdcl(self, control: Control) -> None:
        """A first model of the hard clauses, for the walkers to start from."""
        problem, results = self._problem, self._results
        hard = select(problem.clauses, problem.weight == HARD)
        wanted = _While(control, lambda: results.best is None)
        self._external("cdcl", lambda: cdcl(hard, wanted, 1, self._request.seed))

    def rc2(self, control: Control) -> None:
        problem, on_bound = self._problem, partial(self._results.raise_lower_bound, "rc2")
        self._external("rc2", lambda: rc2(problem.clauses, problem.weight, control, on_bound))

    def _external(self, name: str, solve: Callable[[], Outcome]) -> None:
        try:
            outcome = solve()
        except GpusatError as error:
            if name == self._request.algorithm or isinstance(error, Contradiction):
                raise
            logging.getLogger("gpusat").warning("%s; the run goes on without it", error)
            return
        if outcome.status == UNSATISFIABLE:
            self._results.refute(name)
        elif outcome.values is not None:
            false = false_clauses(self._problem.clauses, outcome.values)
            self._results.offer(
                Solution(outcome.values, int(self._problem.weight[false].sum()), name)
            )


class _While(Subtask):
    """Stops with `control`, or once `wanted` is false. A child process rests with `control`."""

    def __init__(self, control: Control, wanted: Callable[[], bool]) -> None:
        super().__init__(lambda: not wanted() or control.stopped())
        self._control = control

    def on_suspend(self, set_running: Callable[[bool], None] | None) -> None:
        self._control.on_suspend(set_running)
