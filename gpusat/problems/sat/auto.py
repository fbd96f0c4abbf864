"""Chooses how `auto` runs."""

from contextlib import suppress
from dataclasses import replace

from gpusat.engine.devices import cpu_only
from gpusat.engine.plans import load
from gpusat.problems.sat import schedule, speculation
from gpusat.problems.sat.context import SolveContext
from gpusat.problems.sat.registry import RACE_GAIN
from gpusat.problems.sat.search_state import FoundModel
from gpusat.system import detach, hints
from gpusat.system.control import Control, Stopped, Subtask, importing, now

PRELUDE_SECONDS = 0.012  # of the schedule, before a race starts any thread or process
FEW_XORS = 0.02  # a share of the clauses that does not pay for elimination


def run(context: SolveContext) -> None:
    state, control = context.state, context.control
    if not context.clauses.n:
        state.add(FoundModel(context.clauses.literals.astype(bool), "simplify", "cpu", None, {}))
    elif state.goal.race:
        _race(context)
    else:
        hints.when_slow(control, RACE_GAIN)
        if state.goal.first_only and (context.threads > 1 or not context.devices.is_cpu):
            speculation.run(context)
        else:
            schedule.run_in_order(context)


def _race(context: SolveContext) -> None:
    """Race, after the schedule's first turns, so that an easy formula pays nothing for it."""
    due, control = now() + PRELUDE_SECONDS, context.control
    briefly: Control = Subtask(lambda: now() >= due or control.stopped())
    if context.size < detach.LARGE:  # or its first preparation would take far longer
        with suppress(Stopped):
            schedule.run_in_order(replace(context, devices=cpu_only(1), threads=1, control=briefly))
    context.grant(context.state.trials)
    if not context.over:
        with importing():
            from gpusat.engine.race import Race
            from gpusat.formula.hybrid.extraction import share_in_xors
            from gpusat.problems.sat.members import lineup
        members = lineup(context)
        if (in_xors := share_in_xors(context.clauses)) > FEW_XORS or context.parts:
            members = load("gpusat.problems.sat.hybrid.team:Team")(context, in_xors).join(members)
        Race(members, context).run()
