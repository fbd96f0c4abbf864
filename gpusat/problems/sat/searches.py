"""What the members of `solve --race` run.

Whatever wins is one trial or one run of a named algorithm, so it can be replayed.
"""

from functools import partial
from itertools import count
from typing import Any

from gpusat.backends.cpu.device import CpuSession
from gpusat.backends.tally import Tally
from gpusat.engine import plans
from gpusat.engine.members import Slot
from gpusat.engine.runner import Runner
from gpusat.exact.registry import METHODS
from gpusat.problems.sat.context import SolveContext
from gpusat.problems.sat.tasks import COMPLETE_TICKS, Complete, walk
from gpusat.program.layout import GROUP, WORD
from gpusat.program.stages import Program
from gpusat.system.control import Subtask, now

RANGE_SECONDS = 0.01  # a core's ranges of lockstep trials grow until they take this long
WALK_TICKS = 10_000_000  # of a walk between two reports of its flips
# Each thread has its own trials. These stay below 2^53, which JSON readers hold exactly.
TRIALS_APART, OFFLOADED_TRIALS = 1 << 36, 1 << 50
FIRST_CLUSTER_FLIPS = 1 << 18


class _Trials:
    """The trials of one randomized algorithm, with these options."""

    def __init__(self, algorithm: str, **options: Any) -> None:
        self._algorithm, self._options = algorithm, options

    def _prepare(self, context: SolveContext, slot: Slot, **more: Any) -> Program:
        control = Subtask(lambda: slot.control.stopped() or context.trials_left == 0)
        plan = plans.prepare(self._algorithm, context.clauses, control, self._options | more)
        return plan.program

    def _program(self, context: SolveContext, slot: Slot) -> Program:
        return context.once(slot.name, lambda: self._prepare(context, slot), slot.control)

    def _publish(self, context: SolveContext, tally: Tally, **more: Any) -> bool:
        found = context.state.blank()
        found.take(tally, self._algorithm, self._options | more)
        return context.publish(found)


class Lockstep(_Trials):
    """Ever further ranges of lockstep trials."""

    def __call__(self, context: SolveContext, slot: Slot) -> None:
        run = self._on_a_core if slot.devices.is_cpu else self._offloaded
        run(context, slot, self._program(context, slot))

    def _on_a_core(self, context: SolveContext, slot: Slot, program: Program) -> None:
        session, stopped = CpuSession(program, context.seed), slot.control.stopped
        first, size = slot.copy * TRIALS_APART, WORD
        while not stopped() and (trials := context.grant(size)):
            began = now()
            if tally := session.run(first, first + trials, context.state.goal, stopped):
                self._publish(context, tally)
            first, size = first + trials, 2 * size if now() - began < RANGE_SECONDS else size

    def _offloaded(self, context: SolveContext, slot: Slot, program: Program) -> None:
        runner = Runner(program, context.seed, slot.devices, slot.control)
        first, size = OFFLOADED_TRIALS, GROUP if context.limits_trials else OFFLOADED_TRIALS
        while not slot.control.stopped() and (trials := context.grant(size)):
            runner.run(first, first + trials, context.state.goal, partial(self._publish, context))
            first, size = first + trials, max(2 * size, runner.fill)


class Walks(_Trials):
    """One long walk after another."""

    def __call__(self, context: SolveContext, slot: Slot) -> None:
        (self._on_a_core if slot.devices.is_cpu else self._on_a_cluster)(context, slot)

    def _on_a_core(self, context: SolveContext, slot: Slot) -> None:
        session = CpuSession(self._program(context, slot), context.seed)
        unit, fewest = context.flips_per_trial, context.fewest_false
        size = max(WALK_TICKS // session.program.stages[0].ticks // unit, 1)

        def stopped() -> bool:
            # Called when the walker has paused. Zero is a count of clauses not yet set up.
            if false := session.false_clauses:
                fewest[slot.name] = min(false, fewest.get(slot.name, false))
            return slot.control.stopped()

        watching, named = Subtask(stopped), (self._algorithm, self._options)
        for trial in count(slot.copy * TRIALS_APART):
            for flips in range(0, max(session.program.budget, 1), size * unit):
                if slot.control.stopped() or not (granted := context.grant(size)):
                    return
                found, end = context.state.blank(), flips + granted * unit
                solved_at = walk(session, *named, trial, flips, end, found, watching)
                context.publish(found)
                if solved_at is not None:
                    break

    def _on_a_cluster(self, context: SolveContext, slot: Slot) -> None:
        """Walks that are twice as long in each round, since a worker's task cannot pause."""
        first, flips, fill = OFFLOADED_TRIALS, FIRST_CLUSTER_FLIPS, 1
        while not slot.control.stopped():
            fill = max(fill, sum(worker.groups_at_once for worker in slot.devices.members()))
            counts_as = -(-flips // context.flips_per_trial)
            if not (trials := context.grant(fill * counts_as) // counts_as):
                return
            program = self._prepare(context, slot, flips=flips)
            runner = Runner(program, context.seed, slot.devices, slot.control)
            publish = partial(self._publish, context, flips=flips)
            runner.run(first, first + trials, context.state.goal, publish)
            first, flips = first + trials, min(2 * flips, 1 << 44)


def williams(context: SolveContext, slot: Slot) -> None:
    solver = Complete(context)
    while not slot.control.stopped():
        found = context.state.blank()
        solver.advance(COMPLETE_TICKS, found, slot.control)
        context.publish(found)


def cdcl(context: SolveContext, slot: Slot) -> None:
    """Kissat and CaDiCaL by turns, and from the third copy on with their clauses shuffled."""
    solve, proof, copy = plans.load(METHODS[slot.name].function), context.proof, slot.copy
    options: dict[str, Any] = {"solver": "cadical" if proof or copy % 2 else "kissat"}
    options |= {"shuffle": copy // 2} if copy > 1 else {}
    outcome = solve(context.clauses, slot.control, 1, context.seed, proof=proof, **options)
    found = context.state.blank()
    found.conclude(outcome, slot.name, options)
    found.proved = proof is not None
    context.publish(found)
