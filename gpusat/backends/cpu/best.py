"""Finds the lowest trial that has the least cost: the twin of best.cu."""

from gpusat.backends.cpu.pack import get
from gpusat.backends.cpu.random import join
from gpusat.backends.cpu.word import PACKS
from gpusat.native.jit import jit, trailing_zeros, wide
from gpusat.program.arrays import I64, U32
from gpusat.program.layout import BEST_TRIAL, CEILING, LEAST_COST, PACK, SLOT
from gpusat.program.stages import ORIGIN


@jit
def best(launch: I64, rows: U32, totals: I64, least_row: int) -> int:
    least = join(get(rows, least_row + 1), get(rows, least_row + 2))
    for pack in range(PACKS):
        lanes = wide(rows[least_row * SLOT + pack])
        if lanes and CEILING - least == totals[LEAST_COST]:
            trial = launch[ORIGIN] + pack * PACK + trailing_zeros(lanes)
            totals[BEST_TRIAL] = max(totals[BEST_TRIAL], CEILING - trial)
    return 1
