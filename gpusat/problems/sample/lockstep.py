"""The sources that run lockstep trials, on any device."""

import math
from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from gpusat.algorithms import focused
from gpusat.backends.base import Goal
from gpusat.backends.tally import Tally
from gpusat.engine.runner import Runner
from gpusat.problems.sample.collector import Collector
from gpusat.problems.sample.complete import RandomPhases
from gpusat.problems.sample.problem import SamplingProblem, words
from gpusat.problems.sample.samplers import eager
from gpusat.problems.sample.samplers.directional import Directional
from gpusat.problems.sample.source import Source
from gpusat.program.layout import GROUP, WORD
from gpusat.program.stages import Program
from gpusat.system.control import Control

WAITING_BYTES = 1 << 26  # about the most that devices may find ahead of the collector
FEWEST_EXAMPLES = 8
FIRST_SWEEPS = 16
LOOKUP_TICKS = 20  # for finding that a model is a repeat
CHEAP_PROBE = 1 << 24  # ticks


class _Lockstep(Source):
    def __init__(
        self, problem: SamplingProblem, cdcl: RandomPhases, collector: Collector,
        runner: Callable[[Program], Runner], control: Control, seed: int,
    ) -> None:  # fmt: skip
        super().__init__(collector)
        self._problem, self._cdcl, self._control, self._seed = problem, cdcl, control, seed
        self._open_runner = runner
        self._runner: Runner | None = None
        self._first = self._trials = self._word_ticks = 0  # `_trials` is the last turn's
        self._success_rate = 0.0
        self._pass_ticks = 3 * len(problem.clauses.literals) + 30 * problem.clauses.n

    @abstractmethod
    def _prepare(self, ticks: int) -> int:
        """Call `_use` if the last turn calls for a new program. Returns the ticks spent."""

    def _use(self, program: Program, rounds: int = 1) -> None:
        """`rounds` is an estimate for the stage that pauses: true counts depend on the device."""
        self._runner = self._open_runner(program)
        ticks = (stage.ticks * (rounds if stage.pauses else 1) for stage in program.stages)
        self._word_ticks = sum(ticks) + WORD * LOOKUP_TICKS

    def _price_of(self, passes: int) -> float:
        """Of a trial of so many passes; or infinite, while even one group is too dear to probe."""
        price = passes * self._pass_ticks / WORD
        return price if GROUP * price <= max(self._cdcl.ticks, CHEAP_PROBE) else math.inf

    def take_turn(self) -> None:
        self._success_rate = self.found / self._trials if self._trials else 0.0
        super().take_turn()

    def _run(self, ticks: int) -> int:
        preparing, size = self._prepare(ticks), words(self._problem.clauses.n)
        assert self._runner is not None
        self._trials = max(ticks * WORD // self._word_ticks // GROUP, 1) * GROUP
        began, end = self._first, self._first + self._trials

        def consume(tally: Tally) -> bool:
            self._offer(np.frombuffer(tally.gathered, np.int64).reshape(-1, size), tally.device)
            return self._collector.over

        while self._first < end and not self._collector.over:
            trials_a_model = (self._first - began + 1) / (self.found + 1)
            groups = int(WAITING_BYTES / (8 * size) * trials_a_model) // GROUP + 1
            last = min(self._first + max(groups * GROUP, self._runner.fill), end)
            self._runner.run(
                self._first, last, Goal(), consume, lambda: self._collector.report(self.name)
            )
            self._first = last
        return preparing + self._trials * self._word_ticks // WORD


class DirectionalPasses(_Lockstep):
    name = "directional"
    _sampler: Directional | None = None
    _examples = 0  # that the sampler was built from

    def least_price(self) -> float:
        """Its set-up takes about as long as CDCL has run, which matters if that is slow."""
        if len(self._cdcl.examples) < FEWEST_EXAMPLES:
            return math.inf
        return 0 if self._cdcl.has_examples else self._cdcl.ticks / GROUP

    def _prepare(self, ticks: int) -> int:
        cdcl, n = self._cdcl, self._problem.clauses.n
        if self._sampler and len(cdcl.examples) < 2 * self._examples:
            if self._sampler.settled or self._success_rate > 0.5:
                return 0
            before = self._sampler.ticks
            self._sampler.learn(ticks, self._control)
            self._use(self._sampler.program())
            return self._sampler.ticks - before
        cdcl.seek_backbone()
        clauses, self._examples = cdcl.simplified(), len(cdcl.examples)
        uses = np.bincount(clauses.literals >> 1, minlength=n)
        guesses = np.lexsort((-uses, np.arange(n) >= self._problem.shown)).astype(np.int32)
        self._sampler = Directional(clauses, guesses, cdcl.examples, self._seed)
        self._sampler.learn(cdcl.ticks, self._control)
        self._use(self._sampler.program())
        return 0  # the set-up is not repeated, so it says nothing of the next turn's price


class EagerPpz(_Lockstep):
    name = "ppz"

    @property
    def _rounds(self) -> int:
        """A guess takes about three sweeps to propagate."""
        return 3 * self._problem.shown + 3

    def least_price(self) -> float:
        return self._price_of(self._rounds)

    def _prepare(self, ticks: int) -> int:
        if not self._runner:
            self._use(eager.program(self._cdcl.simplified(), self._problem.shown), self._rounds)
        return 0


class Focused(_Lockstep):
    name = "focused"
    _sweeps = FIRST_SWEEPS

    def least_price(self) -> float:
        return self._price_of(FIRST_SWEEPS)

    def _prepare(self, ticks: int) -> int:
        """Trials get longer while most of them fail."""
        if self._runner:
            longest = focused.default_sweeps(self._problem.clauses.n)
            if self._success_rate > 0.3 or self._sweeps >= longest:
                return 0
            self._sweeps *= 2
        plan = focused.prepare(self._cdcl.simplified(), self._control, self._sweeps, gather=True)
        self._use(plan.program, self._sweeps)
        return 0
