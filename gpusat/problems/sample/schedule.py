"""Gives each turn to the source whose new models take the fewest ticks.

Every choice rests on counted work and on whole turns, never on time, on the device or on how many
models are wanted. So a seed fixes one sequence of models, and a run returns its beginning.
"""

from gpusat.engine.devices import Devices
from gpusat.problems.sample import lockstep
from gpusat.problems.sample.collector import Collector
from gpusat.problems.sample.complete import Enumeration, RandomPhases, count_if_few
from gpusat.problems.sample.samplers.cdcl import Sampler
from gpusat.problems.sample.source import Source

LOCKSTEP = lockstep.DirectionalPasses, lockstep.EagerPpz, lockstep.Focused  # the most varied first
PROBE_SHARE = 16  # while CDCL leads, each other source gets one part in this many of its work
STALLED = 8  # repeats for each new model, at which few models are taken to be left
# Once models are only repeated, the run gives up if the enumeration is stuck for this many times
# the work before that, and for at least this many ticks.
PATIENCE, LEAST_PATIENCE = 8, 1 << 33


class Schedule:
    def __init__(self, collector: Collector, seed: int, devices: Devices) -> None:
        problem, self._collector = collector.store.problem, collector
        self._solver = Sampler(problem.clauses)
        self._cdcl = RandomPhases(self._solver, problem, seed, collector)
        self._trials = [kind(collector, self._cdcl, devices, seed) for kind in LOCKSTEP]
        self._sources: tuple[Source, ...] = *self._trials, self._cdcl
        # Below so many ticks a model, unpacking and checking take the time, so variety decides.
        self._floor = len(problem.fixed) + 100

    def run(self) -> bool:
        """Fill the collector. Returns whether it is proved that there is no other model."""
        collector = self._collector
        self._draw_until_stalled()
        if collector.over or self._cdcl.exhausted:
            return self._cdcl.exhausted
        enumeration = Enumeration(self._solver, collector.store.problem, collector)
        return self._enumerate_the_rest(enumeration)

    @property
    def leading_trials(self) -> lockstep.Lockstep | None:
        """The lockstep source that has worked the most, if any has a program yet."""
        begun = (source for source in self._trials if source.in_use)
        return max(begun, key=lambda source: source.ticks, default=None)

    def _draw_until_stalled(self) -> None:
        cdcl, store, has_repeated = self._cdcl, self._collector.store, False
        while not (self._collector.over or cdcl.exhausted):
            source = cdcl if cdcl.is_drawing_examples else self._fastest()
            source.take_turn()
            if source.repeats and store.missing and not has_repeated:
                has_repeated = True
                if count := count_if_few(store.problem):  # the run then ends at its last model
                    store.limit(count)
            if self._has_stalled(source, STALLED):
                # A local search can repeat itself however many models there are, so ask CDCL too.
                if source is not cdcl:
                    cdcl.take_turn()
                if not cdcl.found or self._has_stalled(cdcl, 1):
                    return

    def _enumerate_the_rest(self, enumeration: Enumeration) -> bool:
        """Run the enumeration, and return whether it has ended.

        It gets only half of the work, since the other sources may find what it cannot.
        """
        began = fruitful = self._ticks
        while not (self._collector.over or enumeration.exhausted):
            source = enumeration if enumeration.ticks <= self._ticks - began else self._fastest()
            source.take_turn()
            if source.new or (source is enumeration and source.found):
                fruitful = self._ticks
            elif self._ticks - fruitful > max(PATIENCE * fruitful, LEAST_PATIENCE):
                break
        return enumeration.exhausted and not self._collector.cut_short

    @property
    def _ticks(self) -> int:
        return sum(source.ticks for source in self._sources)

    def _fastest(self) -> Source:
        sources = list(self._sources)
        if any(source.repeats > source.new for source in sources):
            # Few models are left, which any method takes long to find, so no new one is tried.
            sources = [source for source in sources if source.ticks or source is sources[0]]
        best = min(sources, key=lambda source: max(source.ticks_per_model, self._floor))
        if best is self._cdcl:
            for source in self._trials:
                if source.ticks and PROBE_SHARE * source.ticks < best.ticks:
                    return source
        return best

    def _has_stalled(self, source: Source, odds: int) -> bool:
        """Whether the source's last turn had these odds of a repeat, and added few models.

        Many repeats alone may only mean that a few models are favoured among very many.
        """
        slowing = 4 * source.new < self._collector.store.count
        return slowing and source.repeats >= odds * (source.new + 1)
