"""Williams's memoized self-reduction as a SAT solver."""

from gpusat.exact.complete import CompleteSolver
from gpusat.exact.context import SearchContext, method
from gpusat.exact.dpll import memo
from gpusat.exact.outcome import UNKNOWN
from gpusat.exact.williams.paper import LEAST_COST, ComputeF
from gpusat.formula.clauses import Clauses, has_empty_clause
from gpusat.formula.transform import with_unused, without_unused
from gpusat.program.arrays import Array


@method("nodes", "memo_hits")
def williams(
    clauses: Clauses, context: SearchContext, form: str = "practical",
    memo_limit: float = memo.DEFAULT_MEGABYTES,
) -> "Array | None":  # fmt: skip
    if form == "paper":
        if has_empty_clause(clauses):
            return None
        inner, used = without_unused(clauses)
        search = ComputeF(inner, LEAST_COST, context.seed, memo_limit)
        context.finish(search.advance, search.work)
        return with_unused(search.values(), used) if search.cost == 0 else None
    solver = CompleteSolver(clauses, memo_limit)
    context.finish(
        lambda ticks: solver.advance(ticks, context.control).status != UNKNOWN, solver.work
    )
    context.details = solver.details
    return solver.advance(0, context.control).values
