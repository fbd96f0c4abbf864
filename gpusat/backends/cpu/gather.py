"""Copies each success's model out of the bit-sliced state: the twin of gather.cu."""

from gpusat.backends.cpu.pack import get, put, rows_from
from gpusat.backends.cpu.word import PACKS, any_lane, count_lanes, splat
from gpusat.native.jit import as_int32, at, inline, jit, trailing_zeros, wide
from gpusat.program.arrays import I64, U32
from gpusat.program.layout import GATHERED, LENGTH_BINS, LENGTHS, PACK, SLOT, SOLVED
from gpusat.program.stages import ORIGIN, WANT_LENGTHS, N


@inline
def transpose(block: U32) -> None:
    """Transposes a 32 x 32 bit matrix in each pack, by swapping ever smaller blocks."""
    for level in range(5):
        size = 16 >> level
        low_halves = splat(0xFFFFFFFF // ((1 << size) + 1))
        for row in range(PACK):
            if row & size:
                continue
            upper, lower = get(block, row), get(block, row ^ size)
            differing = (upper >> splat(size) ^ lower) & low_halves
            put(block, row, upper ^ differing << splat(size))
            put(block, row ^ size, lower ^ differing)


@jit
def gather(launch: I64, rows: U32, totals: I64, result_row: int, block_row: int) -> int:
    if not any_lane(get(rows, SOLVED)):
        return 1
    result, block = rows_from(rows, result_row), rows_from(rows, block_row)
    size = 1 + (launch[N] + 63) // 64
    records = at(totals, LENGTHS + LENGTH_BINS * launch[WANT_LENGTHS] + totals[GATHERED] * size)
    totals[GATHERED] += count_lanes(get(rows, SOLVED))
    record = records
    for pack in range(PACKS):
        lanes = wide(rows[SOLVED * SLOT + pack])
        while lanes:
            record[0] = launch[ORIGIN] + pack * PACK + trailing_zeros(lanes)
            lanes, record = lanes & lanes - 1, at(record, size)
    for column in range(2, 2 * size):
        first = (column - 2) * PACK
        for row in range(PACK):
            put(block, row, get(result, first + row) if first + row < launch[N] else splat(0))
        transpose(block)
        out = at(as_int32(records), column)
        for pack in range(PACKS):
            lanes = wide(rows[SOLVED * SLOT + pack])
            while lanes:
                out[0] = block[trailing_zeros(lanes) * SLOT + pack]
                lanes, out = lanes & lanes - 1, at(out, 2 * size)
    return 1
