"""`anneal`: rounds of population annealing (Hukushima and Iba, 2003), each ended by crossover."""

from contextlib import suppress
from itertools import count

import numpy as np

from gpusat.algorithms.spins.temperatures import hot_and_cold
from gpusat.algorithms.spins.terms import Minimum, Terms, descend
from gpusat.algorithms.spins.trial import Annealer
from gpusat.engine.devices import Devices, cpu_only
from gpusat.engine.members import Slot
from gpusat.problems.ising import lanes
from gpusat.problems.ising.clusters import clusters
from gpusat.problems.ising.context import IsingContext
from gpusat.problems.ising.lanes import Lanes
from gpusat.program.arrays import Array
from gpusat.program.layout import GROUP, PACK, WORD
from gpusat.system.control import Control, Stopped

FIRST_SWEEPS, MOST_SWEEPS = 32, 1 << 30
ROUNDS = 10  # that share a limited number of trials, if there are enough for a word each
MOST_LANES, MOST_BITS = 1 << 14, 1 << 30  # of a population, which the host has to resample
MOST_STEPS, STEP_SWEEPS = 32, 128  # between which a population is resampled
REPLACED = 4  # one lane in this many, at each step
PARENTS, CLUSTER_SWEEPS = 12, 48
PATIENCE = 2  # crossovers in a row that may fail
SMALLER = 0.9  # a model of clusters is annealed if it has at most this share of the terms


def search(context: IsingContext, slot: Slot) -> None:
    """One population. Those of other cores, GPUs and workers meet it in `context.own`."""
    terms, name, control = context.terms, slot.name, slot.control
    size, sweeps = _population(context, slot.devices), FIRST_SWEEPS
    stream = 2 * slot.copy + (context.races and not slot.devices.is_cpu)
    with suppress(Stopped):
        annealer = context.once(name, lambda: Annealer(terms, hot_and_cold(context.first)), control)
        for number in count():
            if not context.take(name, size):
                return
            seed = (context.seed + (stream << 48) + (number << 24)) % 2**64
            before = context.own.get(name)
            population = anneal(annealer, sweeps, size, seed, slot.devices, control)
            ranked = np.argsort(population.costs, kind="stable")
            found = descend(terms, population.values(ranked[0]))
            context.offer(found, name, slot.devices.name)
            if context.quadratic:
                _cross_with_all(context, slot, population, ranked, found, seed)
            # Where a round gains nothing, more rounds tend to do better than longer ones.
            sweeps = min(sweeps + sweeps // (4 if context.own[name] is before else 1), MOST_SWEEPS)


def _population(context: IsingContext, devices: Devices) -> int:
    """The fewest trials that keep the devices busy, or else a number that no device decides."""
    if context.trials:
        wanted = -(-context.trials // ROUNDS)
    else:
        wanted = (
            WORD if devices.is_cpu else GROUP * sum(d.groups_at_once for d in devices.members())
        )
    return max(-(-min(wanted, MOST_LANES, MOST_BITS // context.terms.n) // WORD), 1) * WORD


def anneal(
    annealer: Annealer, sweeps: int, size: int, seed: int, devices: Devices, control: Control
) -> Lanes:
    """One fall in temperature, in steps between which the best lanes replace the worst."""
    steps, initial = min(max(sweeps // STEP_SWEEPS, 1), MOST_STEPS), None
    for step, levels in enumerate(np.array_split(annealer.schedule(sweeps), steps), 1):
        program = annealer.gathering(sweeps // steps, levels, initial)
        trials = range(2 * step * size, (2 * step + 1) * size)  # new ones, from a group's start
        population = lanes.run(program, annealer.terms.n, trials, seed, devices, control)
        if len(population.records) < size:
            raise Stopped
        if step < steps:
            ranked, doubled = np.argsort(population.costs, kind="stable"), size // REPLACED
            kept = np.append(np.repeat(ranked[:doubled], 2), ranked[doubled:-doubled])
            # Copies go to different packs: within one they would share thresholds, and never part.
            initial = population.sliced(kept.reshape(PACK, -1).T.ravel())
    return population


def _cross_with_all(
    context: IsingContext, slot: Slot, population: Lanes, ranked: Array, found: Minimum, seed: int
) -> None:
    """Improve the best lane with the others, a few at a time, and with the best of all rounds."""
    terms, failures, mates = context.terms, 0, ranked[1:]
    stride = len(mates) // (PARENTS - 2)  # mates of all ranks differ more than the best do
    for turn in range(stride):
        others = population.values(mates[turn::stride][: PARENTS - 2] if turn else mates[:PARENTS])
        best = [context.own[slot.name].values] if turn else []
        parents = np.vstack([found.values, *best, others])
        child = descend(terms, crossover(terms, parents, seed + turn + 1, slot.control))
        context.offer(child, slot.name, slot.devices.name)
        failures, found = 0 if child.cost < found.cost else failures + 1, child
        if failures == PATIENCE:
            return


def crossover(terms: Terms, parents: Array, seed: int, control: Control) -> Array:
    """A mix of the parents that is no worse than the first: their clusters, annealed and mixed."""
    control.check()
    smaller = clusters(terms, parents)
    found = descend(smaller.terms, np.zeros(smaller.terms.n, bool))
    if not found.cost or smaller.terms.m > SMALLER * terms.m:
        return smaller.expanded(found.values)
    annealer = Annealer(smaller.terms)
    population = anneal(annealer, CLUSTER_SWEEPS, WORD, seed % 2**64, cpu_only(1), control)
    ranked = np.argsort(population.costs, kind="stable")[: PARENTS - 1]
    place = int(np.searchsorted(population.costs[ranked], found.cost))
    parents = np.insert(population.values(ranked), place, found.values, axis=0)
    return smaller.expanded(crossover(smaller.terms, parents, seed, control))
