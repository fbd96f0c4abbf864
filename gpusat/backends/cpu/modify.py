"""PPSZ's Modify: the twin of modify.cu."""

from gpusat.backends.cpu.neighbours import all_false, all_false_but, assign
from gpusat.backends.cpu.pack import get, put, rows_from
from gpusat.backends.cpu.word import Word, splat
from gpusat.native.jit import inline, jit, keep_rolled, span, wide
from gpusat.program.arrays import I32, I64, U32, Array
from gpusat.program.stages import N


@inline
def forced(
    is_false: U32,
    first: I32,
    others: Array,
    wide_first: I32,
    wide_clauses: I32,
    literal: int,
    width: int,
) -> Word:
    """The lanes in which a unit clause forces `literal`."""
    lanes = splat(0)
    for i in span(first, literal):
        keep_rolled()
        lanes |= all_false(is_false, others, i, width)
    for i in span(wide_first, literal):
        keep_rolled()
        lanes |= all_false_but(is_false, wide_clauses, wide_clauses[i], literal)
    return lanes


@jit
def modify(
    launch: I64, rows: U32, totals: I64, first: I32, others: Array, wide_first: I32,
    wide_clauses: I32, order_row: int, given: int, guess_row: int, values_row: int, false_row: int,
    width: int,
) -> int:  # fmt: skip
    literals = 2 * launch[N]
    is_false, order = rows_from(rows, false_row), rows_from(rows, order_row)
    guess, values = rows_from(rows, guess_row), rows_from(rows, values_row)

    # An unassigned variable has neither literal false. The last row is the padding, always false.
    for literal in range(literals):
        put(is_false, literal, splat(0))
    put(is_false, literals, splat(-1))
    for step in range(launch[N]):
        variable = wide(order[step])
        value = get(guess, variable)
        if step >= given:
            value &= ~forced(
                is_false, first, others, wide_first, wide_clauses, 2 * variable + 1, width
            )
            value |= forced(is_false, first, others, wide_first, wide_clauses, 2 * variable, width)
        assign(is_false, variable, value)
        put(values, variable, value)
    return 1
