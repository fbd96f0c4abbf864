"""`williams` as a member: it goes on from its head start."""

from gpusat.engine.members import Slot
from gpusat.problems.max_sat.context import MaxsatContext


def search(context: MaxsatContext, slot: Slot) -> None:
    assert context.williams is not None
    context.counters.control, context.counters.threads = slot.control, 1
    if context.request.race:
        context.williams.leave_local_search_to_others()
    context.williams.run_until(context.budget)
