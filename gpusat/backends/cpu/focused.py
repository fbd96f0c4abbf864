"""Focused search: the twin of focused.cu."""

from gpusat.arrays import I32, I64, U32, Array
from gpusat.backends.cpu.neighbours import all_false, all_false_but, assign
from gpusat.backends.cpu.pack import all_if, blend, get, put, rows_from
from gpusat.backends.cpu.random import draw
from gpusat.backends.cpu.search import begin, count, pause, settle
from gpusat.backends.cpu.word import Word, any_lane, eight_words, first_pack, less, splat
from gpusat.layout import FOR_FOCUSED, OPEN, RANK, STEP
from gpusat.native.jit import inline, jit, keep_rolled, span, wide
from gpusat.program import FIRST_ONLY, PLANES, RESUME, ROUNDS, N


@inline
def levels(width: int) -> int:
    return max(width + 1, 4)


@inline
def add(at_least: U32, lanes: Word, width: int) -> None:
    """A count in thermometer code: row j holds the lanes where it is more than j."""
    for j in range(levels(width) - 1, 0, -1):
        put(at_least, j, get(at_least, j) | (get(at_least, j - 1) & lanes))
    put(at_least, 0, get(at_least, 0) | lanes)


@inline
def critical(
    at_least: U32, is_false: U32, first: I32, others: Array, wide_first: I32, wides: I32,
    literal: int, width: int,
) -> None:  # fmt: skip
    """Count the clauses that depend on this literal alone."""
    for j in range(levels(width)):
        put(at_least, j, splat(0))
    for i in span(first, literal):
        keep_rolled()
        add(at_least, all_false(is_false, others, i, width), width)
    for i in span(wide_first, literal):
        keep_rolled()
        add(at_least, all_false_but(is_false, wides, wides[i], literal), width)


@inline
def level(value: Word, if_true: U32, if_false: U32, j: int, width: int) -> Word:
    j = min(j, levels(width) - 1)
    return blend(value, get(if_true, j), get(if_false, j))


@jit
def focused(
    launch: I64, rows: U32, totals: I64, first: I32, others: Array, wide_first: I32, wides: I32,
    order: I32, chances: U32, sweeps: int, values_row: int, false_row: int, width: int,
) -> int:  # fmt: skip
    n, planes = launch[N], launch[PLANES]
    random, counter, live = begin(launch, rows, FOR_FOCUSED)
    is_false, values = rows_from(rows, false_row), rows_from(rows, values_row)
    for variable in range(n):
        assign(is_false, variable, get(values, variable))
    put(is_false, 2 * n, splat(-1))
    positive, negative = eight_words(), eight_words()

    sweep, rounds = first_pack(get(rows, STEP)) if launch[RESUME] else 0, 0
    while rounds < launch[ROUNDS] and any_lane(live):
        unsatisfied = splat(0)
        for step in range(n):
            variable = wide(order[step])
            critical(positive, is_false, first, others, wide_first, wides, 2 * variable, width)
            critical(negative, is_false, first, others, wide_first, wides, 2 * variable + 1, width)
            value = get(is_false, 2 * variable + 1)
            luck, random = draw(random)
            flipped = level(value, negative, positive, 0, width) & live
            makes_two = level(value, negative, positive, 1, width)
            makes_three = level(value, negative, positive, 2, width)
            unsatisfied |= flipped
            for j in range(levels(width)):
                loses = level(value, positive, negative, j, width)
                loses = blend(makes_two, level(value, positive, negative, j + 1, width), loses)
                loses = blend(makes_three, level(value, positive, negative, j + 2, width), loses)
                flipped &= ~loses | less(luck, get(chances, j))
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
