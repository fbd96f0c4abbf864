"""`weighting` as a member: it offers its models, and starts from those of the others."""

import math
from contextlib import suppress

from gpusat.engine.members import Slot
from gpusat.problems.max_sat.context import MaxsatContext
from gpusat.problems.max_sat.results import Solution
from gpusat.problems.max_sat.weighting.search import Weighting, prepare
from gpusat.system.control import Stopped, now

_CHECK_TICKS = 30  # for each literal, between offers: checking one is a pass over the formula
_CHECKS_APART = 8  # the same by the clock, since a huge formula's ticks are slow
_STAGGER_TICKS = 200  # for each literal: ten times a walker's set-up


def search(context: MaxsatContext, slot: Slot) -> None:
    problem, request, results, name = context.problem, context.request, context.results, slot.name
    tables = context.once(name, lambda: prepare(problem.clauses, problem.weight), slot.control)
    # Where no seed fixes the order, a huge formula's first walker gets going before the next.
    hurried = request.shares_solutions and problem.is_huge
    stagger = _STAGGER_TICKS * context.size * hurried
    repairs = not (request.race and request.algorithm == "auto")  # there `polosat` does it better
    walkers, budget = Weighting(tables, request.seed, slot.copy, stagger, repairs), context.budget
    offer_at, offer_by, flips = 0, math.inf, 0
    unoffered = over = False
    while not over:
        stopped = True
        with suppress(Stopped):  # also while a walker is set up
            slot.control.check()
            unoffered |= walkers.take_turn()
            stopped = False
        over = stopped or walkers.refuted or walkers.cost == 0 or walkers.ticks >= budget
        if over or walkers.ticks >= offer_at or now() >= offer_by:
            began = now()
            if unoffered and walkers.values is not None:
                results.offer(Solution(walkers.values, walkers.cost, name))
            if request.shares_solutions and (best := results.best):
                walkers.adopt(best.values, best.cost)
            context.counters.add(weighting_flips=walkers.flips - flips)
            unoffered, flips = False, walkers.flips
            offer_at = walkers.ticks + _CHECK_TICKS * context.size
            offer_by = now() + max(_CHECKS_APART * (now() - began), 1) if hurried else math.inf
            over |= results.is_finished(name, walkers.ticks)
    if walkers.refuted:
        results.refute(name)
