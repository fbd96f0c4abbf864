"""Runs the searches for a low energy of a spin model."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from gpusat.algorithms.spins.terms import cost_at, terms_of
from gpusat.engine.devices import Devices
from gpusat.engine.members import Slot
from gpusat.engine.race import Race
from gpusat.errors import OptionError
from gpusat.formula.spins import SpinModel
from gpusat.problems.ising.context import IsingContext
from gpusat.problems.ising.members import MEMBERS, NAMED, TABU, first_leader
from gpusat.program.arrays import Array
from gpusat.system.control import Control, Stopped, Subtask
from gpusat.system.detach import detached


class Best(NamedTuple):
    values: Array
    energy: int | None  # None for real weights, where it would take a long pass after the stop
    algorithm: str
    device: str = "cpu"
    optimal: bool = False  # every term is at its least


def minimise(
    model: SpinModel, *, algorithm: str, seed: int, devices: Devices, threads: int,
    control: Control, trials: int | None, target: float | None,
    improved: Callable[[Array], object],
) -> Best | None:  # fmt: skip
    """The best assignment found before a stop, the target or the end of the trials.

    `improved` gets each better one, on this thread. A named algorithm with a limit on trials runs
    as one search over all the devices, so that its result depends only on the seed.
    """
    size, context = model.n + len(model.variables), None
    with suppress(Stopped):
        terms = detached(lambda _: terms_of(model), control, size)
        context = IsingContext(
            terms, algorithm, seed, trials,
            0 if target is None else max(cost_at(model, terms, target), 0), improved,
            devices=devices, threads=threads, control=control, limits_trials=trials is not None,
        )  # fmt: skip
        if algorithm == TABU.name and not context.quadratic:
            raise OptionError("tabu takes only terms of one or two variables")
        detached(partial(_search, context), control, size, context.announce)
    if context:
        context.announce()
    if context is None or (best := context.announced) is None:
        return None
    is_whole = model.weights.dtype.kind != "f"
    energy = 2 * best.cost - int(abs(model.weights).sum()) if is_whole else None
    return Best(best.values, energy, best.algorithm, best.device, best.cost == 0)


def _search(context: IsingContext, control: Control) -> None:
    context.control, name = control, context.algorithm
    context.offer(context.first, first_leader(context))
    if context.decided:
        return
    if context.races:
        Race(MEMBERS, context).run()
        return

    def stopped() -> bool:
        context.poll()
        return context.decided or control.stopped()

    NAMED[name].search(context, Slot(name, 0, Subtask(stopped), context.devices))
