"""Adds successes, flips and the digest to the totals: the twin of tally.cu."""

from gpusat.backends.cpu.pack import get, rows_from
from gpusat.backends.cpu.range import asked_for
from gpusat.backends.cpu.record import next_key, record_length, weighted
from gpusat.backends.cpu.word import PACKS, Word, count_lanes, multiply_add, pack_sums
from gpusat.native.jit import inline, jit, trailing_zeros, wide, wrapping_add
from gpusat.program.arrays import I64, U32
from gpusat.program.layout import (
    COUNTER,
    DIGEST,
    FLIPS,
    GROUP,
    GROUP_SQUARES,
    GROUP_SUCCESSES,
    PACK,
    SLOT,
    SOLVED,
    SUCCESSES,
)
from gpusat.program.stages import COUNTER_START, END, FIRST, ORIGIN, PLANES, SEED, WANT_LENGTHS, N

# A group is two words. The first one's successes wait here, in the padding before the totals.
EARLIER_HALF = -1


@inline
def add(digest: I64, key: int, row: Word) -> int:
    key = next_key(key)
    multiply_add(digest, row, key)
    return key


@inline
def record_lengths(launch: I64, rows: U32, totals: I64) -> None:
    for pack in range(PACKS):
        solved = wide(rows[SOLVED * SLOT + pack])
        while solved:
            lane, count = trailing_zeros(solved), 0
            for plane in range(launch[PLANES]):
                count += (wide(rows[(COUNTER + plane) * SLOT + pack]) >> lane & 1) << plane
            record_length(totals, count - launch[COUNTER_START])
            solved &= solved - 1


@jit
def tally(launch: I64, rows: U32, totals: I64, result_row: int) -> int:
    counter, result = rows_from(rows, COUNTER), rows_from(rows, result_row)
    asked, solved = asked_for(launch), get(rows, SOLVED)
    digest = pack_sums()
    for pack in range(PACKS):
        digest[pack] = 0
    key = add(digest, add(digest, 1, asked), solved)
    counted = 0
    for plane in range(launch[PLANES]):
        bits = get(counter, plane) & asked
        counted += count_lanes(bits) << plane
        key = add(digest, key, bits)
    for variable in range(launch[N]):
        key = add(digest, key, get(result, variable) & asked)
    if launch[WANT_LENGTHS]:
        record_lengths(launch, rows, totals)

    origin, seed, successes, total = launch[ORIGIN], launch[SEED], count_lanes(solved), 0
    for pack in range(PACKS):
        total = wrapping_add(total, weighted(digest[pack], seed, origin + pack * PACK))
    totals[SUCCESSES] += successes
    totals[FLIPS] += counted - count_lanes(asked) * launch[COUNTER_START]
    totals[DIGEST] = wrapping_add(totals[DIGEST], total)
    group = origin // GROUP * GROUP
    if origin == group:
        totals[EARLIER_HALF] = successes
    elif launch[FIRST] <= group <= launch[END] - GROUP:
        successes += totals[EARLIER_HALF]
        totals[GROUP_SUCCESSES] += successes
        totals[GROUP_SQUARES] += successes * successes
    return 1
