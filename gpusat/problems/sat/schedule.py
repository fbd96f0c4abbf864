"""`auto`'s reproducible schedule, which shares work between local search, PPSZ and CDCL or DPLL.

Rounds double in size. Each member adds its share of a round to its budget, and takes a turn once
that covers one. Work is counted and never timed, so the order of the tasks, and with it the model,
depends only on the formula and the seed.
"""

from collections.abc import Iterator

from gpusat.formula.clauses import max_width
from gpusat.problems.sat.context import LOCKSTEP_VARIABLES, SolveContext
from gpusat.problems.sat.tasks import Complete, Focused, Ppsz, ProbsatWalk, Scheduled, Task

FIRST_ROUND = 4_000_000
SECOND = 10**9
# By clause width, the largest hard random formulas that the complete solver refutes in seconds.
REFUTABLE_VARIABLES = {3: 300, 4: 110, 5: 70, 6: 50}


def _members(context: SolveContext) -> tuple[list[tuple[Scheduled, int]], int]:
    """The incomplete members in their order, with their shares in 32nds; and the crossover, which
    is the round size from which the complete solver gets as much as they do together."""
    clauses = context.clauses
    width, n = max_width(clauses), clauses.n
    focused, walker, ppsz = Focused(context), ProbsatWalk(context), Ppsz(context)
    if width < 3 or len(clauses.literals) < width * clauses.m:  # mixed widths suggest structure
        return [(walker, 16), (focused, 12), (ppsz, 4)], 0
    crossover = SECOND // 2 if n <= REFUTABLE_VARIABLES.get(width, 40) else 32 * SECOND
    if n > LOCKSTEP_VARIABLES:
        return [(walker, 28), (focused, 3), (ppsz, 1)], crossover
    focused.budget = focused.turn_ticks  # so that it goes first, however long its turn
    return [(focused, 29), (walker, 2), (ppsz, 1)], crossover


def tasks(context: SolveContext) -> Iterator[Task]:
    """The schedule's tasks, in the order that decides the winner, until the run is over."""
    members, crossover = _members(context) if context.clauses.m else ([(Focused(context), 32)], 0)
    if not context.state.goal.first_only:  # only the complete solver can tell that no model is left
        crossover = min(crossover, 4 * FIRST_ROUND)
    complete, size = Complete(context), FIRST_ROUND
    while not context.over:
        share = size * size // crossover if size < crossover else size
        turns = [(member, size * part // 32) for member, part in members]
        turns.insert(len(turns) if crossover else 0, (complete, share))
        for member, added in turns:
            member.budget += added
            if member.budget >= member.turn_ticks and not context.over:
                yield from member.take_turn()
        size *= 2


def run_in_order(context: SolveContext) -> None:
    state, control = context.state, context.control
    for task in tasks(context):
        task.run(state, control)
        if state.settled or control.stopped():
            return
        state.report(task.name)
