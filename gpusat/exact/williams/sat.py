"""Williams's memoized self-reduction as a SAT solver."""

from gpusat.exact.complete import CompleteSolver
from gpusat.exact.context import SearchContext
from gpusat.exact.dpll import memo
from gpusat.exact.outcome import UNKNOWN, UNSATISFIABLE, Outcome
from gpusat.exact.williams.paper import LEAST_COST, ComputeF
from gpusat.formula.clauses import Clauses, has_empty_clause
from gpusat.formula.transform import with_unused, without_unused
from gpusat.program.arrays import Array
from gpusat.system.control import SLICE, Control


def williams(
    clauses: Clauses,
    control: Control,
    threads: int,
    seed: int,
    form: str = "practical",
    memo_limit: float = memo.DEFAULT_MEGABYTES,
) -> Outcome:
    context = SearchContext(control, threads, "nodes", "memo_hits")
    details: dict[str, str] = {}

    def practical() -> "Array | None":
        solver = CompleteSolver(clauses, memo_limit)
        while True:
            context.poll()
            outcome = solver.advance(SLICE, control)
            context.work.update(outcome.work)
            if outcome.status != UNKNOWN:
                details.update(outcome.details)
                return outcome.values

    def paper() -> "Array | None":
        if has_empty_clause(clauses):
            return None
        inner, used = without_unused(clauses)
        search = ComputeF(inner, LEAST_COST, seed, memo_limit)
        context.finish(search.advance, search.work)
        return with_unused(search.values(), used) if search.cost == 0 else None

    outcome = context.outcome(paper if form == "paper" else practical, UNSATISFIABLE)
    return outcome._replace(details=details)
