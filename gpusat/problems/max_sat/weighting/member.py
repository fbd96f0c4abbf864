"""`weighting` as a member: it offers its models, and starts from those of the others."""

from contextlib import suppress

from gpusat.engine.members import Slot
from gpusat.problems.max_sat.context import MaxsatContext
from gpusat.problems.max_sat.results import Solution
from gpusat.problems.max_sat.weighting.search import Weighting, prepare
from gpusat.system.control import Stopped

_CHECK_TICKS = 30  # for each literal, between offers: checking one is a pass over the formula


def search(context: MaxsatContext, slot: Slot) -> None:
    problem, request, results, name = context.problem, context.request, context.results, slot.name
    tables = context.once(name, lambda: prepare(problem.clauses, problem.weight), slot.control)
    walkers, budget = Weighting(tables, request.seed, slot.copy), context.budget
    offer_at = flips = 0
    unoffered = over = False
    while not over:
        stopped = True
        with suppress(Stopped):  # also while a walker is set up
            slot.control.check()
            unoffered |= walkers.take_turn()
            stopped = False
        over = stopped or walkers.refuted or walkers.cost == 0 or walkers.ticks >= budget
        if over or walkers.ticks >= offer_at:
            if unoffered and walkers.values is not None:
                results.offer(Solution(walkers.values, walkers.cost, name))
            if request.shares_solutions and (best := results.best):
                walkers.adopt(best.values, best.cost)
            context.counters.add(weighting_flips=walkers.flips - flips)
            unoffered, flips = False, walkers.flips
            offer_at = walkers.ticks + _CHECK_TICKS * context.size
            over |= results.is_finished(name, walkers.ticks)
    if walkers.refuted:
        results.refute(name)
