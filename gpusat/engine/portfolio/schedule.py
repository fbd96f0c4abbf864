"""`auto`: a schedule that shares work between local search, PPSZ and the complete search.

Rounds double in size. Each member earns its share of a round as budget, and spends it once that
buys a whole turn. Work is counted, in units of about a nanosecond of one core, and never timed;
so the schedule, and with it the model, depends only on the formula and the seed.
"""

from gpusat.control import Control
from gpusat.engine.devices import Devices
from gpusat.engine.portfolio.members import Complete, Context, Focused, Member, Ppsz, Walker
from gpusat.engine.search_state import FoundModel, SearchState
from gpusat.formula.clauses import Clauses, max_width

FIRST_ROUND = 4_000_000
SECOND = 10**9
# Lockstep sweeps beat a single walker on random formulas of up to this many variables.
LOCKSTEP_VARIABLES = 800
# By clause width, the largest hard random formulas that the complete search refutes in seconds.
REFUTABLE_VARIABLES = {3: 300, 4: 110, 5: 70, 6: 50}


def _members(context: Context) -> tuple[list[tuple[Member, int]], int]:
    """The incomplete members with their shares in 32nds, in their order; and the round size by
    which the complete search has earned as much as they have together."""
    clauses = context.clauses
    width, n = max_width(clauses), clauses.n
    focused, walker, ppsz = Focused(context), Walker(context), Ppsz(context)
    if (
        width < 3 or len(clauses.literals) < width * clauses.m
    ):  # mixed widths suggest structure, which suits CDCL
        return [(walker, 16), (focused, 12), (ppsz, 4)], 0
    crossover = SECOND // 2 if n <= REFUTABLE_VARIABLES.get(width, 40) else 32 * SECOND
    if n > LOCKSTEP_VARIABLES:
        return [(walker, 28), (focused, 3), (ppsz, 1)], crossover
    focused.budget = focused.cost  # its first turn needs no saving up
    return [(focused, 29), (walker, 2), (ppsz, 1)], crossover


def run(
    state: SearchState,
    clauses: Clauses,
    seed: int,
    devices: Devices,
    control: Control,
    trials: int | None,
) -> None:
    if not clauses.n:
        state.add(FoundModel(clauses.literals.astype(bool), "simplify", "cpu", None, {}))
        return
    context = Context(state, clauses, seed, devices, control, trials)
    members, crossover = _members(context) if clauses.m else ([(Focused(context), 32)], 0)
    if not state.goal.first_only:  # only the complete search can tell that no model is left
        crossover = min(crossover, 4 * FIRST_ROUND)
    complete, size = Complete(context), FIRST_ROUND
    while not context.over:
        share = size * size // crossover if size < crossover else size
        turns = [(member, size * part // 32) for member, part in members]
        turns.insert(len(turns) if crossover else 0, (complete, share))
        for member, earned in turns:
            member.budget += earned
            if member.budget >= member.cost and not context.over:
                member.take_turn()
        size *= 2
