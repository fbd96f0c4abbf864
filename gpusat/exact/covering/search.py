"""The (2 − 2/(k + 1))^n algorithm: LocalSearch around every word of a covering code."""

import numpy as np

from gpusat.arrays import Array
from gpusat.control import Control
from gpusat.exact.context import SearchContext
from gpusat.exact.covering.ball import EMPTY, FOUND, LocalSearch
from gpusat.exact.covering.codes import covering_code
from gpusat.exact.outcome import UNSATISFIABLE, Outcome
from gpusat.formula.clauses import Clauses, from_lists, has_empty_clause, max_width
from gpusat.formula.transform import with_unused, without_unused

_TASK_BITS = 10  # one task is 2^10 centres


def covering(clauses: Clauses, control: Control, threads: int, seed: int) -> Outcome:
    run = SearchContext(control, threads, "balls", "nodes")
    return run.outcome(lambda: search_cover(clauses, run), UNSATISFIABLE)


def search_cover(clauses: Clauses, run: SearchContext) -> "Array | None":
    """A model, or None if there is none."""
    if has_empty_clause(clauses):
        return None
    clauses, used = without_unused(clauses)
    code = covering_code(clauses.n, max(max_width(clauses), 1), run.tick)
    inner, outer = code.basis[:_TASK_BITS], code.basis[_TASK_BITS:]
    run.note = f"2^{len(code.basis)} centres at radius {code.radius}"
    steps = from_lists(clauses.n, ([2 * place for place in word] for word in inner))
    run.tick()
    local_search = LocalSearch(clauses, code.radius, run, steps)

    def task(number: int) -> tuple[int, Array] | None:
        centre = np.zeros(clauses.n, bool)
        for bit in range(number.bit_length()):
            centre[outer[bit]] ^= bool(number >> bit & 1)
        reason, values = local_search(centre)
        return None if reason == EMPTY else (reason, values)

    # The first task stays on this thread, where Ctrl-C can interrupt its compilation.
    settled = task(0) or run.first(task, range(1, 1 << len(outer)))
    return with_unused(settled[1], used) if settled and settled[0] == FOUND else None
