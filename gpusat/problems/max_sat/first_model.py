"""A first model of the hard clauses, for the other searches to start from."""

from gpusat.engine.members import Slot
from gpusat.exact.external.cdcl import cdcl
from gpusat.problems.max_sat.context import MaxsatContext


def search(context: MaxsatContext, slot: Slot) -> None:
    """`cdcl` as a member."""
    outcome = cdcl(context.problem.hard_clauses(), slot.control, 1, context.request.seed)
    context.results.conclude(slot.name, outcome)
