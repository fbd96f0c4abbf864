"""Schöning's RandomWalk, sweeping the clauses: the twin of walk.cu."""

from gpusat.arrays import I32, I64, U32, Array
from gpusat.backends.cpu.choice import choice_bits, choosing, draw_choice
from gpusat.backends.cpu.pack import all_if, blend, get, put, rows_from, toggle
from gpusat.backends.cpu.random import draw
from gpusat.backends.cpu.search import begin, count, pause, settle
from gpusat.backends.cpu.word import Word, any_lane, eight_words, get_slot, splat
from gpusat.layout import BLOCK, FOR_WALK
from gpusat.native.jit import at, inline, jit
from gpusat.program import PLANES, ROUNDS


@inline
def first_false(
    first: U32, values: U32, block: Array, width: int, negatives: int, live: Word
) -> Word:
    """Sets first[i] to the lanes whose first false clause is i, and returns all of them."""
    for i in range(BLOCK):
        put(first, i, splat(-1))
    for position in range(width):
        column, positive = at(block, position * BLOCK), all_if(position >= negatives)
        for i in range(BLOCK):
            put(first, i, get(first, i) & (get_slot(values, column[i]) ^ positive))
    waiting = live
    for i in range(BLOCK):
        put(first, i, get(first, i) & waiting)
        waiting ^= get(first, i)
    return live & ~waiting


@inline
def flip(values: U32, block: Array, position: int, first: U32, lanes: Word) -> None:
    for i in range(BLOCK):
        toggle(values, block[position * BLOCK + i], get(first, i) & lanes)


@jit
def walk(
    launch: I64, rows: U32, totals: I64, runs: I32, run_count: int, columns: Array,
    values_row: int, choice_row: int, most_bits: int, one_flip: int,
) -> int:  # fmt: skip
    random, counter, live = begin(launch, rows, FOR_WALK)
    values, choice = rows_from(rows, values_row), rows_from(rows, choice_row)
    first, none, rounds = eight_words(), splat(0), 0

    while rounds < launch[ROUNDS] and any_lane(live):
        block, unsatisfied, index = columns, none, 0
        while index < run_count and any_lane(live):
            width, negatives, blocks = runs[3 * index], runs[3 * index + 1], runs[3 * index + 2]
            r = s = kept = none
            for _ in range(blocks):
                if width == 3:
                    # A choice that was not used is as good as new, so only the others are drawn.
                    new_r, random = draw(random)
                    new_s, random = draw(random)
                    r, s = blend(kept, r, new_r), blend(kept, s, new_s)
                    hit = first_false(first, values, block, 3, negatives, live)
                    flip(values, block, 0, first, r & s)
                    flip(values, block, 1, first, r & ~s)
                    flip(values, block, 2, first, ~r & s)
                    flipped, kept = hit & (r | s), ~hit & (r | s)
                else:
                    bits, flipped = choice_bits(width), none
                    random = draw_choice(choice, bits, random)
                    hit = first_false(first, values, block, width, negatives, live)
                    for position in range(width if any_lane(hit) else 0):
                        lanes = choosing(choice, bits, position, hit)
                        flip(values, block, position, first, lanes)
                        flipped |= lanes
                unsatisfied |= hit
                counter, live = count(counter, live, flipped)
                live &= ~(flipped & all_if(one_flip))
                block = at(block, width * BLOCK)
            counter = settle(counter, rows, launch[PLANES])
            index += 1
        live &= unsatisfied
        rounds += 1
    pause(rows, totals, random, counter, live)
    return rounds
