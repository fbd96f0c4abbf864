"""Focused search: the twin of focused.cu."""

from typing import TypeAlias

from gpusat.backends.cpu.neighbours import all_false, all_false_but, assign
from gpusat.backends.cpu.pack import all_if, blend, full_adder, get, put, rows_from
from gpusat.backends.cpu.random import draw
from gpusat.backends.cpu.search import begin, count, pause, settle
from gpusat.backends.cpu.word import Word, any_lane, first_pack, less, splat
from gpusat.native.jit import inline, jit, keep_rolled, span, wide
from gpusat.program.arrays import I32, I64, U32, Array
from gpusat.program.layout import FOR_FOCUSED, OPEN, RANK, STEP
from gpusat.program.stages import FIRST_ONLY, PLANES, RESUME, ROUNDS, N

# A saturating count: the lanes where it is odd, where it is at least 2, and where at least 4.
Count: TypeAlias = tuple[Word, Word, Word]


@inline
def plus(count: Count, x: Word, y: Word) -> Count:
    """Counts two clauses at a time with a full adder, whose carries are worth two each."""
    odd, two, four = count
    odd, carry = full_adder(odd, x, y)
    four |= two & carry  # before `two`, so that each is updated in place
    return odd, two | carry, four


@inline
def thermometer(mask: Word, a: Count, b: Count) -> tuple[Word, Word, Word, Word]:
    """The lanes where a count is at least 1, 2, 3 and 4: `a` in those of `mask`, else `b`."""
    odd, two, four = blend(mask, a[0], b[0]), blend(mask, a[1], b[1]), blend(mask, a[2], b[2])
    return odd | two, two, four | (two & odd), four


@inline
def critical(is_false: U32, first: I32, others: Array, literal: int, width: int) -> Count:
    """Counts the inlined clauses of `literal` whose other literals are all false."""
    none = splat(0)
    total = none, none, none
    i, end = wide(first[literal]), wide(first[literal + 1])
    if (end - i) & 1:
        total = all_false(is_false, others, i, width), none, none
        i += 1
    while i < end:
        keep_rolled()
        x, y = all_false(is_false, others, i, width), all_false(is_false, others, i + 1, width)
        total = plus(total, x, y)
        i += 2
    return total


@inline
def plus_wide(
    total: Count, is_false: U32, wide_first: I32, wide_clauses: I32, literal: int
) -> Count:
    for i in span(wide_first, literal):
        keep_rolled()
        x = all_false_but(is_false, wide_clauses, wide_clauses[i], literal)
        total = plus(total, x, splat(0))
    return total


@jit
def focused(
    launch: I64, rows: U32, totals: I64, first: I32, others: Array, wide_first: I32,
    wide_clauses: I32, order: I32, chances: U32, sweeps: int, values_row: int, false_row: int,
    width: int,
) -> int:  # fmt: skip
    n, planes = launch[N], launch[PLANES]
    any_wide = wide_first[2 * n] > 0
    random, counter, live = begin(launch, rows, FOR_FOCUSED)
    is_false, values = rows_from(rows, false_row), rows_from(rows, values_row)
    for variable in range(n):
        assign(is_false, variable, get(values, variable))
    put(is_false, 2 * n, splat(-1))
    lose_one, lose_two, break_four = get(chances, 0), get(chances, 1), get(chances, 2)

    sweep, rounds = first_pack(get(rows, STEP)) if launch[RESUME] else 0, 0
    while rounds < launch[ROUNDS] and any_lane(live):
        unsatisfied = splat(0)
        for step in range(n):
            variable = wide(order[step])
            literal, value = 2 * variable, get(is_false, 2 * variable + 1)
            positive = critical(is_false, first, others, literal, width)
            negative = critical(is_false, first, others, literal + 1, width)
            if any_wide:
                positive = plus_wide(positive, is_false, wide_first, wide_clauses, literal)
                negative = plus_wide(negative, is_false, wide_first, wide_clauses, literal + 1)
            make1, make2, make3, make4 = thermometer(value, negative, positive)
            break1, break2, break3, break4 = thermometer(value, positive, negative)
            drawn, random = draw(random)
            much_worse, two_worse = break4 & ~make4, break3 & ~make2
            worse = (break3 & ~make3) | (break2 & ~make2)
            refused = (break1 & ~make1) | (worse & ~less(drawn, lose_one))
            refused |= two_worse & ~less(drawn, lose_two)
            refused |= much_worse & ~less(drawn, break_four)
            flipped = live & ~refused
            unsatisfied |= make1
            assign(is_false, variable, value ^ flipped)
            counter, live = count(counter, live, flipped)
            if step & 7 == 7:
                counter = settle(counter, rows, planes)
        counter = settle(counter, rows, planes)
        models, sweep, rounds = live & ~unsatisfied, sweep + 1, rounds + 1
        live &= unsatisfied & all_if(sweep < sweeps)
        if launch[FIRST_ONLY] and any_lane(models):
            put(rows, OPEN, models)
            put(rows, RANK, splat(sweep))
            live = splat(0)
    put(rows, STEP, splat(sweep))
    for variable in range(n):
        put(values, variable, get(is_false, 2 * variable + 1))
    pause(rows, totals, random, counter, live)
    return rounds
