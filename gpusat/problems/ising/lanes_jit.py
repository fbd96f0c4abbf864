"""Turns records of trials back into bit-sliced rows."""

from gpusat.backends.cpu.gather import transpose
from gpusat.backends.cpu.pack import rows_from
from gpusat.native.jit import jit
from gpusat.program.arrays import I64, U32
from gpusat.program.layout import PACK, SLOT, WORD


@jit
def slice_bits(records: U32, columns: int, trials: I64, words: int, rows: U32) -> int:
    for word in range(words):
        for column in range(columns):
            block = rows_from(rows, (word * columns + column) * PACK)
            for lane in range(WORD):
                record = trials[word * WORD + lane] * columns
                block[lane % PACK * SLOT + lane // PACK] = records[record + column]
            transpose(block)
    return 0
