"""2-SAT in linear time, by strongly connected components (Aspvall, Plass and Tarjan, 1979)."""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.errors import OptionError
from gpusat.exact.context import SearchContext, method
from gpusat.formula.clauses import Clauses, has_empty_clause, max_width, occurrences
from gpusat.program.arrays import I32, I64, Array
from gpusat.system.control import SLICE

# Registers: the next literal to start from, the sizes of `path` and `open`, and two counts.
ROOT, DEPTH, OPEN, VISITED, COMPONENTS, REGISTERS = range(6)


class Tarjan(NamedTuple):
    registers: I64
    number: I32  # preorder number, 0 until visited; this and the next three are by literal
    low: I32  # Tarjan's lowlink
    component: I32  # numbered from 1, every component after those that it implies
    cursor: I32  # the next edge to follow, as an index into `occurs`
    path: I32  # the depth-first search's stack
    open: I32  # Tarjan's stack: visited literals that have no component yet


@method("nodes")
def twosat(clauses: Clauses, context: SearchContext) -> "Array | None":
    if (k := max_width(clauses)) > 2:
        raise OptionError(
            f"twosat takes clauses of at most 2 literals; this formula has one of {k}"
        )
    if has_empty_clause(clauses):
        return None
    state = Tarjan(np.zeros(REGISTERS, np.int64), *np.zeros((6, 2 * clauses.n), np.int32))
    function = f"{__name__}_jit:strong_components"
    resume = native.Call(function, clauses, *occurrences(clauses), state, SLICE)
    context.finish(lambda _: bool(resume()), lambda: {"nodes": int(state.registers[VISITED])})
    true, false = state.component[0::2], state.component[1::2]
    return None if (true == false).any() else true < false
