"""Schöning's RandomWalk, sweeping the clauses: the twin of walk.cu."""

from gpusat.backends.cpu.choice import choice_bits, choosing, draw_choice
from gpusat.backends.cpu.pack import all_if, blend, get, put, rows_from, toggle
from gpusat.backends.cpu.random import draw
from gpusat.backends.cpu.search import begin, count, pause, settle
from gpusat.backends.cpu.word import Word, any_lane, eight_words, get_slot, put_slot, splat
from gpusat.native.jit import at, inline, jit
from gpusat.program.arrays import I32, I64, U32, Array
from gpusat.program.layout import BLOCK, FOR_WALK
from gpusat.program.stages import PLANES, ROUNDS


@inline
def first_false(
    first: U32, values: U32, block: Array, width: int, negatives: int, live: Word
) -> Word:
    """Sets first[i] to the lanes whose first false clause is i, and returns their union."""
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


@inline
def visit_three(values: U32, block: Array, negatives: int, r: Word, s: Word, live: Word) -> Word:
    """`first_false` and `flip` fused for width 3. It saves loads, but on a GPU would stall them.

    A lane that flips leaves `waiting`, so it does not matter that later clauses see its flip.
    """
    waiting, flip_x, flip_y, flip_z = live, r & s, r & ~s, ~r & s
    for i in range(BLOCK):
        a, b, c = block[i], block[BLOCK + i], block[2 * BLOCK + i]
        x, y, z = get_slot(values, a), get_slot(values, b), get_slot(values, c)
        first = waiting & (x ^ all_if(negatives < 1)) & (y ^ all_if(negatives < 2))
        first &= z ^ all_if(negatives < 3)
        waiting ^= first
        put_slot(values, a, x ^ (first & flip_x))
        put_slot(values, b, y ^ (first & flip_y))
        put_slot(values, c, z ^ (first & flip_z))
    return live ^ waiting


@jit
def walk(
    launch: I64, rows: U32, totals: I64, segments: I32, segment_count: int, columns: Array,
    values_row: int, choice_row: int, most_bits: int, one_flip: int,
) -> int:  # fmt: skip
    random, counter, live = begin(launch, rows, FOR_WALK)
    values, choice = rows_from(rows, values_row), rows_from(rows, choice_row)
    first, none, rounds = eight_words(), splat(0), 0

    while rounds < launch[ROUNDS] and any_lane(live):
        block, unsatisfied, index = columns, none, 0
        while index < segment_count and any_lane(live):
            width, negatives, blocks = (
                segments[3 * index],
                segments[3 * index + 1],
                segments[3 * index + 2],
            )
            r = s = kept = none
            for _ in range(blocks):
                if width == 3:
                    # Bits (r, s) choose a literal, or pass if both are 0. A choice that a lane had
                    # no use for is still uniform, so it is kept, which makes passes rarer.
                    new_r, random = draw(random)
                    new_s, random = draw(random)
                    r, s = blend(kept, r, new_r), blend(kept, s, new_s)
                    # Specialised on the number of negative literals, so that signs fold away.
                    if negatives == 0:
                        hit = visit_three(values, block, 0, r, s, live)
                    elif negatives == 1:
                        hit = visit_three(values, block, 1, r, s, live)
                    elif negatives == 2:
                        hit = visit_three(values, block, 2, r, s, live)
                    else:
                        hit = visit_three(values, block, 3, r, s, live)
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
