"""Dantsin and Wolpert's (2004) derandomization of Schuler's clause shortening.

This is their algorithm M, with the covering-code algorithm as its subroutine S. It cuts every
clause to log2(2m) literals and solves that. On failure, any model makes some cut clause all false,
so it recurses on each of them with those literals false.
"""

from collections.abc import Iterator

import numpy as np

from gpusat.exact.context import SearchContext, method
from gpusat.exact.covering.search import search_cover
from gpusat.formula.clauses import Clauses, has_empty_clause, widths
from gpusat.formula.transform import select
from gpusat.program.arrays import I32, Array


@method("subformulas", "balls", "nodes")
def dantsin_wolpert(clauses: Clauses, context: SearchContext) -> "Array | None":
    # Each level holds the sets of false literals that it has yet to try, not a formula.
    stack: list[Iterator[I32]] = [iter([np.empty(0, np.int32)])]
    while stack:
        context.poll()
        false = next(stack[-1], None)
        if false is None:
            stack.pop()
            continue
        context.add(subformulas=1)
        formula = _with_false(clauses, false)
        if has_empty_clause(formula):
            continue
        length = (2 * formula.m).bit_length() - 1  # log2(2m), rounded down
        values = search_cover(_shortened(formula, length), context)
        if values is not None:
            values[false >> 1] = false & 1
            return values
        cut = formula.starts[:-1][widths(formula) > length]
        stack.append(_extensions(false, formula.literals[cut[:, None] + np.arange(length)]))
    return None


def _extensions(false: I32, shortened_clauses: Array) -> Iterator[I32]:
    return (np.concatenate((false, clause)) for clause in shortened_clauses)


def _shortened(clauses: Clauses, length: int) -> Clauses:
    """F′: the first `length` literals of each clause."""
    place = np.arange(len(clauses.literals)) - np.repeat(clauses.starts[:-1], widths(clauses))
    return select(clauses, np.ones(clauses.m, bool), place < length)


def _with_false(clauses: Clauses, literals: I32) -> Clauses:
    is_false = np.zeros(2 * clauses.n, bool)
    is_false[literals] = True
    true_before = np.concatenate(([0], np.cumsum(is_false[clauses.literals ^ 1])))
    return select(clauses, np.diff(true_before[clauses.starts]) == 0, ~is_false[clauses.literals])
