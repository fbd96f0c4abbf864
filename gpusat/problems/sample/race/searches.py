"""The members of `sample --race` that run the reproducible run's sources, and the probes."""

import time

from gpusat.engine.members import Slot
from gpusat.problems.sample import lockstep
from gpusat.problems.sample.collector import POLL_SECONDS, Collector
from gpusat.problems.sample.race.context import SampleContext
from gpusat.problems.sample.race.probes import Probes
from gpusat.problems.sample.schedule import Schedule


def probes(context: SampleContext, slot: Slot) -> None:
    context.probes = context.probes or Probes(context.store, context.new_seed())
    context.probes.run(Collector(context.store, slot.control))
    if context.probes.refuted:
        context.exhausted = True


def focused(context: SampleContext, slot: Slot) -> None:
    collector = Collector(context.store, slot.control)
    source = lockstep.Focused(collector, None, slot.devices, context.new_seed())
    while not collector.over:
        source.take_turn()


def schedule(context: SampleContext, slot: Slot) -> None:
    """Run the reproducible schedule with a seed of its own, or follow one on other devices."""
    collector = Collector(context.store, slot.control)
    if not slot.devices.is_cpu:
        _follow(context, collector, slot)
    while not collector.over:
        own = Schedule(collector, context.new_seed(), slot.devices)
        if not slot.copy:
            context.schedule = own
        if own.run():
            context.exhausted = True


def _follow(context: SampleContext, collector: Collector, slot: Slot) -> None:
    """Run more trials of a core's leading lockstep source, or of `focused` if that does better."""
    source = lockstep.Follower(collector, None, slot.devices, context.new_seed())
    own = lockstep.Focused(collector, None, slot.devices, context.new_seed())
    counts = context.store.counts
    while not collector.over:
        leader = context.schedule.leading_trials if context.schedule else None
        if not context.suits_cdcl and counts[own.name] > (counts[leader.name] if leader else 0):
            own.take_turn()
        elif leader:
            source.leader = leader
            source.take_turn()
        else:
            time.sleep(POLL_SECONDS)
