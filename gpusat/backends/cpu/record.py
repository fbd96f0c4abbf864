"""How a finished trial enters the totals: the twin of record.cuh."""

from gpusat.backends.cpu.random import splitmix
from gpusat.native.jit import bit_length, inline, wrapping_add, wrapping_mul
from gpusat.program.arrays import I64
from gpusat.program.layout import LENGTH_BITS, LENGTHS


@inline
def next_key(key: int) -> int:
    return key * 0x2C9277B5 & 0xFFFFFFFF


@inline
def weighted(digest: int, seed: int, trial: int) -> int:
    return wrapping_mul(digest, splitmix(wrapping_add(splitmix(seed)[0], trial))[0] | 1)


@inline
def record_length(totals: I64, flips: int) -> None:
    dropped = bit_length(flips >> (LENGTH_BITS + 1))
    totals[LENGTHS + (dropped << LENGTH_BITS) + (flips >> dropped)] += 1
