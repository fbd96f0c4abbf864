"""Adds a walker's outcome to the totals: the twin of tally_walkers.cu."""

from gpusat.backends.cpu.record import next_key, record_length, weighted
from gpusat.native.jit import as_int64, at, jit, wide, wrapping_add, wrapping_mul
from gpusat.program.arrays import I64, U32
from gpusat.program.layout import DIGEST, FLIPS, SOLVED, SUCCESSES, WALKER_FIELDS
from gpusat.program.stages import ORIGIN, SEED, WANT_LENGTHS, N


@jit
def tally_walkers(launch: I64, rows: U32, totals: I64, values_row: int) -> int:
    solved, flips = wide(rows[SOLVED]), as_int64(at(rows, WALKER_FIELDS))[0]
    digest, key = 0, 1
    for row in (wide(1), solved, flips & 0xFFFFFFFF):
        key = next_key(key)
        digest = wrapping_add(digest, wrapping_mul(row, key))
    for variable in range(launch[N]):
        key = next_key(key)
        digest = wrapping_add(digest, wide(rows[values_row + variable]) * key)
    totals[SUCCESSES] += solved
    totals[FLIPS] += flips
    totals[DIGEST] = wrapping_add(totals[DIGEST], weighted(digest, launch[SEED], launch[ORIGIN]))
    if solved and launch[WANT_LENGTHS]:
        record_length(totals, flips)
    return 1
