"""What `polosat` and `lsu` share as members: they offer their models, and follow better ones."""

from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from gpusat.engine.members import Slot
from gpusat.exact.cdcl import solver as cdcl
from gpusat.formula.weighted import HARD
from gpusat.problems.max_sat.context import MaxsatContext
from gpusat.problems.max_sat.results import Solution
from gpusat.problems.max_sat.sat_based.relaxation import Relaxation, relax
from gpusat.problems.max_sat.sat_based.solver import GuidedSolver
from gpusat.program.arrays import Array
from gpusat.system.control import SLICE, Stopped

_CHECK_TICKS = 30  # for each literal, between offers: checking one is a pass over the formula
_STEP_TICKS = 50_000  # the interpreter's overhead for each step


class Strategy(Protocol):
    """What a solver is asked next. Models and costs are those of the relaxation."""

    solver: GuidedSolver

    def follow(self, values: Array, cost: int) -> None:
        """Go on from a model that is better than any of the solver's own."""

    def go_on(self) -> None:
        """The solver has come to a model, or to the end of an epoch."""


def run(context: MaxsatContext, slot: Slot, start: Callable[[Relaxation], Strategy]) -> None:
    """Its steps count ticks, so without a race what it finds depends on the seed alone."""
    results, name = context.results, slot.name
    relaxation = context.once("relaxation", lambda: relax(context.problem), slot.control)
    strategy, ticks, offer_at, offered = start(relaxation), 0, 0, HARD

    def offer() -> None:
        nonlocal offered
        if strategy.solver.least_cost < offered:
            values = strategy.solver.best()[: context.problem.clauses.n]
            offered = strategy.solver.least_cost
            cost = relaxation.cost(relaxation.extended(values))
            results.offer(Solution(values, cost + relaxation.offset, name))

    with suppress(Stopped):
        while ticks < context.budget and not slot.control.stopped():
            best = results.best if context.request.shares_solutions else None
            if best and (cost := best.cost - relaxation.offset) < strategy.solver.least_cost:
                offered = cost
                if cost:
                    strategy.follow(relaxation.extended(best.values), cost)
            solver, reason = strategy.solver, cdcl.REFUTED
            if offered:
                before, calls = solver.ticks, solver.calls
                reason = solver.run_until(before + SLICE)
                ticks += solver.ticks - before + _STEP_TICKS
                context.counters.add(sat_calls=solver.calls - calls)
            if reason in (cdcl.REFUTED, cdcl.ASSUMPTION_REFUTED) or not solver.least_cost:
                offer()
                if offered == HARD:
                    results.refute(name)
                else:
                    results.raise_lower_bound(name, offered + relaxation.offset)
                return
            if ticks >= offer_at:
                offer()
                offer_at = ticks + _CHECK_TICKS * context.size
                if results.is_finished(name, ticks):
                    return
            if reason != cdcl.PAUSED:
                strategy.go_on()
    offer()
