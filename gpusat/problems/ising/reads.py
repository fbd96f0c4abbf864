"""Every trial's final state, for samplers."""

import numpy as np

from gpusat.algorithms.spins.temperatures import hot_and_cold
from gpusat.algorithms.spins.terms import exponent, first_minimum, terms_of
from gpusat.algorithms.spins.trial import Annealer
from gpusat.engine.devices import Devices
from gpusat.formula.spins import SpinModel
from gpusat.problems.ising import lanes
from gpusat.program.arrays import Array
from gpusat.program.layout import PACK, WORD
from gpusat.system.control import Control

# Metropolis's rule takes every flip that costs nothing, so sweeps in a fixed order can cycle.
LAZY = 1 / 32  # skipping this share of the visits ends that
SMALL = 100  # variables; lanes that share thresholds soon merge in a model of up to this many
FIXED_PRECISION = 10  # a fixed temperature gets weights this many times finer than an anneal's end
PART_BITS = 1 << 27  # of the states that are gathered at a time


def reads(
    model: SpinModel, sweeps: int, betas: Array | None, initial: Array | None, *,
    trials: int, seed: int, devices: Devices, control: Control,
) -> Array:  # fmt: skip
    """The final values of `trials` anneals, as a bool array with a row each; fewer if stopped.

    `betas` has an inverse temperature for each sweep. `initial` has a row of bools for each trial.
    Each read is a Metropolis chain. At a fixed temperature T, rounding the weights changes a
    typical flip's energy by at most T / 100, unless that would take over 20 bits of the median.

    The 32 lanes of a pack share their thresholds, and can merge. So a read has a pack to itself
    if the model is small, or if the schedule ends above the temperature at which it freezes.
    Otherwise the reads fill as few words as they can. Packs are independent, except that the 16
    of a word skip the same visits, if any are skipped.
    """
    terms = terms_of(model)
    hot, cold = hot_and_cold(first_minimum(terms))
    if betas is None or not sweeps:
        annealer = Annealer(terms, (hot, cold))
        schedule = annealer.schedule(sweeps)
    else:
        with np.errstate(divide="ignore", over="ignore"):  # a cost is half an energy
            schedule = np.minimum(np.ldexp(0.5 / np.asarray(betas, float), exponent(model)), 1e30)
        hottest, finest = float(schedule.max()), max(float(schedule.min()), cold)
        annealer = Annealer(terms, (hottest, min(finest, hottest / FIXED_PRECISION)))
    used = 1 if model.n <= SMALL or schedule[-1] > cold else PACK  # lanes of each pack
    # An anneal that ends frozen needs no equilibrium, and skips would raise its energies.
    lazy = LAZY if used == 1 or schedule[0] == schedule[-1] else 0

    parts = [np.zeros((0, model.n), bool)]
    most = max(PART_BITS // (WORD * (model.n + 128)), 1) * WORD // PACK * used
    for first in range(0, trials, most):
        count = min(most, trials - first)
        packs = -(-count * PACK // (used * WORD)) * WORD // PACK
        lane, pack = np.divmod(np.arange(count), packs)
        places, start = pack * PACK + lane, None
        if initial is not None:
            sources = np.zeros(packs * PACK, np.int64)
            sources[places] = np.arange(count)
            start = lanes.from_values(initial[first : first + count]).sliced(sources)
        program = annealer.gathering(sweeps, schedule, start, lazy)
        own_seed = (seed + first * 0x9E3779B97F4A7C15) % 2**64
        states = lanes.run(program, model.n, range(packs * PACK), own_seed, devices, control)
        if len(states.records) < packs * PACK:
            break
        parts.append(states.values(places))
    return np.concatenate(parts)
