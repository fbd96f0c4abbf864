"""LocalSearch around every word of a covering code: (2 − 2/(k + 1))^n (Dantsin et al., 2002)."""

import numpy as np

from gpusat.exact.context import SearchContext, method
from gpusat.exact.covering.ball import EMPTY, FOUND, LocalSearch
from gpusat.exact.covering.codes import covering_code
from gpusat.formula.clauses import Clauses, from_lists, has_empty_clause, max_width
from gpusat.formula.transform import with_unused, without_unused
from gpusat.program.arrays import Array

_TASK_BITS = 10  # one task is 2^10 centres


def search_cover(clauses: Clauses, context: SearchContext) -> "Array | None":
    """A model, or None if there is none."""
    if has_empty_clause(clauses):
        return None
    clauses, used = without_unused(clauses)
    code = covering_code(clauses.n, max(max_width(clauses), 1), context.poll)
    inner, outer = code.basis[:_TASK_BITS], code.basis[_TASK_BITS:]
    context.note = f"2^{len(code.basis)} centres at radius {code.radius}"
    steps = from_lists(clauses.n, ([2 * place for place in word] for word in inner))
    context.poll()
    local_search = LocalSearch(clauses, code.radius, context, steps)

    def task(number: int) -> tuple[int, Array] | None:
        centre = np.zeros(clauses.n, bool)
        for bit in range(number.bit_length()):
            centre[outer[bit]] ^= bool(number >> bit & 1)
        reason, values = local_search(centre)
        return None if reason == EMPTY else (reason, values)

    # The first task stays on this thread, where Ctrl-C can interrupt its compilation.
    verdict = task(0) or context.first(task, range(1, 1 << len(outer)))
    return with_unused(verdict[1], used) if verdict and verdict[0] == FOUND else None


covering = method("balls", "nodes")(search_cover)
