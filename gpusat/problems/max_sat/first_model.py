"""`cdcl` as a member: a first model of the hard clauses, for the walkers to start from."""

from gpusat.engine.members import Slot
from gpusat.exact.external.cdcl import cdcl
from gpusat.formula.transform import select
from gpusat.formula.weighted import HARD
from gpusat.problems.max_sat.context import MaxsatContext


def search(context: MaxsatContext, slot: Slot) -> None:
    hard = select(context.problem.clauses, context.problem.weight == HARD)
    context.results.conclude(slot.name, cdcl(hard, slot.control, 1, context.request.seed))
