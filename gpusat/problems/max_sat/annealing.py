"""Anneals of doubling length, for Max-SAT: nobody has to know how long an anneal should be."""

import threading
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

from gpusat.algorithms.anneal.trial import Annealer
from gpusat.backends.base import Goal
from gpusat.backends.extract import unpack
from gpusat.backends.tally import Tally
from gpusat.engine.devices import Devices
from gpusat.engine.members import Slot
from gpusat.engine.runner import Runner
from gpusat.errors import OptionError
from gpusat.formula.clauses import Clauses
from gpusat.formula.weighted import HARD
from gpusat.inputs.options import MAX_TRIAL
from gpusat.problems.max_sat.context import MaxsatContext
from gpusat.problems.max_sat.results import Solution
from gpusat.program.arrays import I64, Array
from gpusat.program.layout import GROUP, WORD
from gpusat.system.control import Control, Subtask

FIRST_SWEEPS, MOST_SWEEPS = 4, 1 << 30
ROUNDS = 10  # that share a limited number of trials, if there are enough for a word each
# From this length on, a round without a feasible assignment doubles the hard clauses' weight.
PATIENT_SWEEPS, MOST_PENALTY = 32, 64
_FULL_STAGE = 10  # words of trials with which `anneal` gets to its longest runs
_OFFLOADED_SEEDS = 1 << 32


class _Progress:
    """The stages that are done, on whichever device finished each first."""

    def __init__(self) -> None:
        self.stages, self.lock = 0, threading.Lock()


def search(context: MaxsatContext, slot: Slot) -> None:
    """Anneal on the CPU or, in a second thread, on the GPUs or the cluster.

    With a limit on the work, both threads run the same trials, and the first to finish a stage ends
    it for the other. So the result is the seed's, and a GPU never delays it.
    """
    problem, request, results, name = context.problem, context.request, context.results, slot.name
    done = context.once(name, _Progress, slot.control)

    def offer(values: Array, cost: int) -> bool:
        results.offer(Solution(values, cost, name, slot.devices.name))
        return False

    def stopped(stage: int, ticks: int) -> bool:
        return slot.control.stopped() or stage < done.stages or results.is_too_late(name, ticks)

    for stage, (trials, ticks) in enumerate(_stages(context)):
        own_trials = trials is None and not slot.devices.is_cpu
        seed = (request.seed + stage + _OFFLOADED_SEEDS * own_trials) % 2**64
        if not (control := Subtask(partial(stopped, stage, ticks))).stopped():
            anneal(problem.clauses, problem.weight, seed, slot.devices, control, offer, trials)
        if slot.control.stopped() or results.is_too_late(name, ticks):
            return
        with done.lock:
            if stage == done.stages:
                if results.is_finished(name, ticks):
                    return
                done.stages += 1
    if request.algorithm == name and not request.trials and not results.best:
        raise OptionError("this formula is too large for anneal, or its clauses are too long")


def _stages(context: MaxsatContext) -> Iterator[tuple[int | None, int]]:
    """The trials of each call of `anneal`, and the ticks up to its end, which double.

    Only a call's last offer is the same on all devices, so a target is looked for between them.
    """
    request = context.request
    if request.race or request.target is None:
        yield request.trials, 0
        return
    left = request.trials or MAX_TRIAL
    for words in count(1):
        size = words if words <= _FULL_STAGE else _FULL_STAGE << words - _FULL_STAGE
        trials = min(size * WORD, left)
        yield trials, context.trial_ticks * _FULL_STAGE << words
        if not (left := left - trials):
            return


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
    """The fewest trials that keep the devices busy, since length is worth more than width."""
    groups = sum(device.groups_at_once for device in devices.members())
    if devices.pool:  # only a worker's results show whether it has a GPU
        return max(groups * GROUP, last_fill, GROUP)
    return WORD if groups == 1 else groups * GROUP
