"""The sources that run lockstep trials, on any device."""

import math
from abc import abstractmethod

import numpy as np

from gpusat.algorithms import focused
from gpusat.backends.base import Goal
from gpusat.backends.tally import Tally
from gpusat.engine.devices import Devices
from gpusat.engine.runner import Runner
from gpusat.formula.clauses import Clauses
from gpusat.problems.sample.collector import Collector
from gpusat.problems.sample.complete import RandomPhases
from gpusat.problems.sample.problem import words
from gpusat.problems.sample.samplers import eager
from gpusat.problems.sample.samplers.directional import Directional
from gpusat.problems.sample.source import Source
from gpusat.program.layout import GROUP, WORD
from gpusat.program.stages import Program

WAITING_BYTES = 1 << 26  # about the most that devices may find ahead of the collector
FEWEST_EXAMPLES = 8
FIRST_SWEEPS = 16
LOOKUP_TICKS = 20  # for finding that a model is a repeat
SHORT_PROBE = 1 << 24  # ticks


class Lockstep(Source):
    """A source that runs one program's trials at a time.

    In a schedule, `cdcl` knows a part of the backbone. A member of a race has none, and since its
    turns may depend on the devices, they are large enough to fill those.
    """

    def __init__(
        self, collector: Collector, cdcl: RandomPhases | None, devices: Devices, seed: int
    ) -> None:
        super().__init__(collector)
        self._problem, self._control = collector.store.problem, collector.control
        self._cdcl, self._devices, self._seed = cdcl, devices, seed
        self._runner: Runner | None = None
        self.in_use: tuple[Program, int] | None = None  # the arguments of the last `_use`
        self._first = self._trials = self._word_ticks = 0  # `_trials` is the last turn's
        self._success_rate, self._least_groups = 0.0, 1
        self._pass_ticks = 3 * len(self._problem.clauses.literals) + 30 * self._problem.clauses.n

    @abstractmethod
    def _prepare(self, ticks: int) -> int:
        """Call `_use` if the last turn calls for a new program. Returns the ticks spent."""

    def _use(self, program: Program, rounds: int = 1) -> None:
        """Run this program from now on.

        `rounds` is an estimate for the stage that pauses: true counts depend on the device.
        """
        self._runner = Runner(program, self._seed, self._devices, self._control)
        ticks = (stage.ticks * (rounds if stage.pauses else 1) for stage in program.stages)
        self._word_ticks, self.in_use = sum(ticks) + WORD * LOOKUP_TICKS, (program, rounds)

    def _simplified(self) -> Clauses:
        return self._cdcl.simplified() if self._cdcl else self._problem.clauses

    def _trial_ticks(self, passes: int) -> float:
        """The ticks of a trial of so many passes; infinite while a group is too long a probe."""
        ticks, spent = passes * self._pass_ticks / WORD, self._cdcl.ticks if self._cdcl else 0
        return ticks if GROUP * ticks <= max(spent, SHORT_PROBE) else math.inf

    def take_turn(self) -> None:
        self._success_rate = self.found / self._trials if self._trials else 0.0
        super().take_turn()

    def _run(self, ticks: int) -> int:
        preparing, size = self._prepare(ticks), words(self._problem.clauses.n)
        assert self._runner is not None
        self._trials = max(ticks * WORD // self._word_ticks // GROUP, self._least_groups) * GROUP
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
        if not self._cdcl:
            self._least_groups = -(-self._runner.fill // GROUP)
        return preparing + self._trials * self._word_ticks // WORD


class DirectionalPasses(Lockstep):
    name = "directional"
    _cdcl: RandomPhases  # which has the examples
    _sampler: Directional | None = None
    _examples = 0  # that the sampler was built from

    def least_ticks_per_model(self) -> float:
        """The set-up's ticks for each trial of a group. It takes about as long as CDCL has run."""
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
        return 0  # the set-up is not repeated, so it says nothing of the next turn's ticks


class EagerPpz(Lockstep):
    name = "ppz"

    @property
    def _rounds(self) -> int:
        """The sweeps of a trial: about three to propagate each guess."""
        return 3 * self._problem.shown + 3

    def least_ticks_per_model(self) -> float:
        return self._trial_ticks(self._rounds)

    def _prepare(self, ticks: int) -> int:
        if not self._runner:
            self._use(eager.program(self._simplified(), self._problem.shown), self._rounds)
        return 0


class Focused(Lockstep):
    name = "focused"
    _sweeps = FIRST_SWEEPS

    def least_ticks_per_model(self) -> float:
        return self._trial_ticks(FIRST_SWEEPS)

    def _prepare(self, ticks: int) -> int:
        """Make the first program, or one with twice the sweeps if most trials have failed."""
        if self._runner:
            longest = focused.default_sweeps(self._problem.clauses.n)
            if self._success_rate > 0.3 or self._sweeps >= longest:
                return 0
            self._sweeps *= 2
        plan = focused.prepare(self._simplified(), self._control, self._sweeps, gather=True)
        self._use(plan.program, self._sweeps)
        return 0


class Follower(Lockstep):
    """Runs the program that another source is using, with its own seed and devices."""

    leader: Lockstep

    def _prepare(self, ticks: int) -> int:
        self.name, in_use = self.leader.name, self.leader.in_use
        if in_use and not (self.in_use and self.in_use[0] is in_use[0]):
            self._use(*in_use)
        return 0
