"""Gives each turn to the source whose new models cost the least.

Every choice rests on counted work and on whole turns, never on time, on the device or on how many
models are wanted. So a seed fixes one sequence of models, and a run returns its beginning.
"""

from collections.abc import Sequence

from gpusat.engine.devices import Devices
from gpusat.engine.runner import Runner
from gpusat.problems.sample import lockstep
from gpusat.problems.sample.collector import Collector
from gpusat.problems.sample.complete import Enumeration, RandomPhases
from gpusat.problems.sample.problem import SamplingProblem
from gpusat.problems.sample.samplers.cdcl import Sampler
from gpusat.problems.sample.source import Source
from gpusat.program.stages import Program
from gpusat.system.control import Control

LOCKSTEP = lockstep.DirectionalPasses, lockstep.EagerPpz, lockstep.Focused  # the most varied first
PROBE_SHARE = 16  # while CDCL leads, each other source gets one part in this many of its work
STALLED = 8  # repeats for each new model, at which few models are taken to be left
# Once models are only repeated, the run gives up if the enumeration is stuck for this many times
# the work before that, and for at least this many ticks.
PATIENCE, LEAST_PATIENCE = 8, 1 << 33


def run(
    problem: SamplingProblem, collector: Collector, seed: int, devices: Devices, control: Control
) -> bool:
    """Fill the collector. Returns whether it is proved that there is no other model."""

    def runner(program: Program) -> Runner:
        return Runner(program, seed, devices, control)

    solver = Sampler(problem.clauses)
    cdcl = RandomPhases(solver, problem, seed, collector)
    trials = [kind(problem, cdcl, collector, runner, control, seed) for kind in LOCKSTEP]
    schedule = _Schedule(cdcl, trials, collector, floor=len(problem.fixed) + 100)
    schedule.draw_until_stalled()
    if collector.over or cdcl.exhausted:
        return cdcl.exhausted
    return schedule.enumerate_the_rest(Enumeration(solver, problem, collector))


class _Schedule:
    def __init__(
        self, cdcl: RandomPhases, trials: Sequence[Source], collector: Collector, floor: int
    ) -> None:
        """Below the price `floor`, unpacking and checking take the time, so variety decides."""
        self._cdcl, self._trials, self._collector, self._floor = cdcl, trials, collector, floor
        self._sources = *trials, cdcl

    def draw_until_stalled(self) -> None:
        cdcl = self._cdcl
        while not (self._collector.over or cdcl.exhausted):
            source = cdcl if cdcl.is_drawing_examples else self._cheapest()
            source.take_turn()
            if self._has_stalled(source, STALLED):
                # A local search can repeat itself however many models there are, so ask CDCL too.
                if source is not cdcl:
                    cdcl.take_turn()
                if not cdcl.found or self._has_stalled(cdcl, 1):
                    return

    def enumerate_the_rest(self, enumeration: Enumeration) -> bool:
        """It gets half of the work, since the others may find what it cannot. True if it ends."""
        began = fruitful = self._ticks
        while not (self._collector.over or enumeration.exhausted):
            source = enumeration if enumeration.ticks <= self._ticks - began else self._cheapest()
            source.take_turn()
            if source.new or (source is enumeration and source.found):
                fruitful = self._ticks
            elif self._ticks - fruitful > max(PATIENCE * fruitful, LEAST_PATIENCE):
                break
        return enumeration.exhausted and not self._collector.cut_short

    @property
    def _ticks(self) -> int:
        return sum(source.ticks for source in self._sources)

    def _cheapest(self) -> Source:
        sources = list(self._sources)
        if any(source.repeats > source.new for source in sources):
            # The price is then that of the few models left, and another method is unlikely to help.
            sources = [source for source in sources if source.ticks or source is sources[0]]
        best = min(sources, key=lambda source: max(source.price, self._floor))
        if best is self._cdcl:
            for source in self._trials:
                if source.ticks and PROBE_SHARE * source.ticks < best.ticks:
                    return source
        return best

    def _has_stalled(self, source: Source, odds: int) -> bool:
        """Many repeats alone may only mean that a few models are favoured among very many."""
        slowing = 4 * source.new < self._collector.counts.total()
        return slowing and source.repeats >= odds * (source.new + 1)
