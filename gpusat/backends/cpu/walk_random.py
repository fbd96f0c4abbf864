"""Schöning's RandomWalk on a random schedule of clauses: the twin of walk_random.cu."""

from gpusat.backends.cpu.choice import choice_bits, choosing, draw_choice
from gpusat.backends.cpu.clauses import falsified, satisfying
from gpusat.backends.cpu.pack import all_if, get, put, rows_from, toggle
from gpusat.backends.cpu.random import (
    Random,
    below,
    below_small,
    draw,
    join,
    scalar_stream,
    splitmix,
)
from gpusat.backends.cpu.search import begin, count, count_eight, may_stop, pause, settle
from gpusat.backends.cpu.word import Word, and_xor, any_lane, eight_words, splat
from gpusat.native.jit import at, inline, jit, wide, wrapping_mul
from gpusat.program.arrays import I32, I64, U32
from gpusat.program.layout import FOR_SCHEDULE, FOR_WALK, GROUP, SHARED_RANDOM, SLOT
from gpusat.program.stages import ITERATION, ORIGIN, PLANES, RESUME, ROUNDS, SEED

AHEAD = 16  # turns, whose clauses fill `eight_words`


@inline
def visit_three(
    values: U32, own: I32, signs: U32, random: Random, live: Word
) -> tuple[Word, Random]:
    """Returns the lanes that flipped. `signs` has the masks of `is_false`, ready to load."""
    r, random = draw(random)
    s, random = draw(random)
    a, b, c = wide(own[0]), wide(own[1]), wide(own[2])
    x, y, z = get(values, a >> 1), get(values, b >> 1), get(values, c >> 1)
    flipped = and_xor(live & (r | s), x, splat(signs[a & 1]))
    flipped = and_xor(and_xor(flipped, y, splat(signs[b & 1])), z, splat(signs[c & 1]))
    put(values, a >> 1, x ^ (flipped & r & s))
    put(values, b >> 1, y ^ (flipped & ~s))
    put(values, c >> 1, z ^ (flipped & ~r))
    return flipped, random


@jit
def walk_random(
    launch: I64, rows: U32, totals: I64, starts: I32, literals: I32, m: int, turns: int,
    mixed_widths: int, values_row: int, choice_row: int, most_bits: int, one_flip: int,
) -> int:  # fmt: skip
    random, counter, live = begin(launch, rows, FOR_WALK)
    values, choice = rows_from(rows, values_row), rows_from(rows, choice_row)
    saved, rounds = rows_from(rows, SHARED_RANDOM), 0
    schedule = scalar_stream(launch[SEED], launch[ORIGIN] // GROUP, FOR_SCHEDULE, launch[ITERATION])
    if launch[RESUME]:
        schedule = join(get(saved, 0), get(saved, 1))
    signs, only_three = eight_words(), not (mixed_widths or one_flip) and starts[1] == 3
    picked, flips = eight_words(), eight_words()
    signs[0], signs[1] = -1, 0

    while rounds < launch[ROUNDS] and any_lane(live):
        turn, busy = turns, splat(0)
        while only_three and turn and any_lane(live):
            # The next loop, specialised for 3-CNF. Clauses are picked ahead, so that the address of
            # each store is known before the loads that follow it.
            ahead = min(turn, AHEAD)
            for visit in range(8 * ahead):
                pick, schedule = splitmix(schedule)
                picked[visit] = 3 * below_small(pick, m)
            for first in range(0, 8 * ahead, 8):
                if may_stop(counter, live):
                    for visit in range(8):
                        own = at(literals, picked[first + visit])
                        flipped, random = visit_three(values, own, signs, random, live)
                        counter, live = count(counter, live, flipped)
                else:
                    for visit in range(8):
                        own = at(literals, picked[first + visit])
                        flipped, random = visit_three(values, own, signs, random, live)
                        put(flips, visit, flipped)
                    counter = count_eight(counter, flips)
                busy |= counter[3]  # a carry, so these lanes have flipped
                counter = settle(counter, rows, launch[PLANES])
            turn -= ahead
        while turn and any_lane(live):
            for _ in range(8):
                pick, schedule = splitmix(schedule)
                clause = below(pick, m)
                own, width = at(literals, starts[clause]), starts[clause + 1] - starts[clause]
                bits = choice_bits(width)
                # A choice names a literal with probability width / 2^bits, which would favour some
                # widths. Keeping 2^bits / (2 * width) of the visits makes it 1/2 for all.
                if mixed_widths and below(wrapping_mul(pick, m), 2 * width) >> bits:
                    continue
                if width == 3:
                    flipped, random = visit_three(values, own, signs, random, live)
                else:
                    random = draw_choice(choice, bits, random)
                    hit, flipped = falsified(values, own, 0, width, live), splat(0)
                    for position in range(width if any_lane(hit) else 0):
                        lanes = choosing(choice, bits, position, hit)
                        toggle(values, (own[position] >> 1) * SLOT, lanes)
                        flipped |= lanes
                counter, live = count(counter, live, flipped)
                live &= ~(flipped & all_if(one_flip))
            counter = settle(counter, rows, launch[PLANES])
            turn -= 1
        # A lane with a model never flips again, so the check of a busy lane can wait for a round.
        live ^= satisfying(values, starts, literals, m, live & ~busy)
        rounds += 1
    put(saved, 0, splat(schedule))
    put(saved, 1, splat(schedule >> 32))
    pause(rows, totals, random, counter, live)
    return rounds
