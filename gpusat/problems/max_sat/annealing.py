"""Anneals of doubling length, for Max-SAT: nobody has to know how long an anneal should be."""

from collections.abc import Callable
from itertools import count

from gpusat.algorithms.anneal.trial import Annealer
from gpusat.backends.base import Goal
from gpusat.backends.extract import unpack
from gpusat.backends.tally import Tally
from gpusat.engine.devices import Devices
from gpusat.engine.runner import Runner
from gpusat.errors import OptionError
from gpusat.formula.clauses import Clauses
from gpusat.formula.weighted import HARD
from gpusat.program.arrays import I64, Array
from gpusat.program.layout import GROUP, WORD
from gpusat.system.control import Control

FIRST_SWEEPS, MOST_SWEEPS = 4, 1 << 30
ROUNDS = 10  # that share a limited number of trials, if there are enough for a word each
# From this length on, a round without a feasible assignment doubles the hard clauses' weight.
PATIENT_SWEEPS, MOST_PENALTY = 32, 64


def anneal(
    clauses: Clauses,
    weight: I64,
    seed: int,
    devices: Devices,
    control: Control,
    offer: Callable[[Array, int], bool],
    trials: int | None = None,
) -> None:
    """Call `offer(values, cost)` with ever better models of the hard clauses.

    Ends when it returns True, at cost 0, when `control` stops or when the trials are spent. A round
    just fills the devices. With `trials`, rounds have a fixed size instead, so the last offer is
    the same on any device. A formula that is too large for the tables gets no offer.
    """
    least, penalty, first, fill = HARD, 1, 0, 0
    feasible = enough = False

    def consume(tally: Tally) -> bool:
        nonlocal least, feasible, enough
        feasible |= tally.best is not None
        if tally.best and tally.best.cost < least:
            least = tally.best.cost
            enough = offer(unpack(tally.best.values, clauses.n), least) or least == 0
        return enough

    def poll() -> None:
        control.report(lambda: f"anneal: {sweeps:,} sweeps a trial, {first:,} trials done")

    try:
        annealer = Annealer(clauses, weight)
    except OptionError:
        return
    for number in count():
        if enough or first == trials or control.stopped():
            return
        if trials is None:
            size = _filling(devices, fill)
        else:
            size = min(-(-trials // (ROUNDS * WORD)) * WORD, trials - first)
        sweeps, feasible = min(FIRST_SWEEPS << number, MOST_SWEEPS), False
        runner = Runner(annealer.program(sweeps, keep_best=True), seed, devices, control)
        runner.run(first, first + size, Goal(), consume, poll)
        first, fill = first + size, runner.fill
        if trials is None and size > WORD:
            first += -first % GROUP
        if not feasible and sweeps >= PATIENT_SWEEPS and penalty < MOST_PENALTY:
            if control.stopped():
                return
            penalty *= 2
            annealer = Annealer(clauses, weight, penalty)


def _filling(devices: Devices, last_fill: int) -> int:
    """The fewest trials that keep the devices busy. A longer anneal is worth more than a wider."""
    source = devices.pool or devices.late
    members = {*devices.chosen, *(source.members() if source else ())}
    groups = sum(device.groups_at_once for device in members)
    return WORD if groups == 1 and not devices.pool else max(groups * GROUP, last_fill, GROUP)
