"""Gauss-Jordan elimination on a matrix of packed bits."""

from gpusat.native.jit import at, jit
from gpusat.program.arrays import I32, I64


@jit
def eliminate(matrix: I64, rows: int, words: int, pivots: I32, high: int, low: int) -> int:
    """Clears the columns from `high` - 1 down to `low`. A row's pivot is -1 until it has one."""
    for column in range(high - 1, low - 1, -1):
        word, bit, chosen = column >> 6, 1 << (column & 63), 0
        while chosen < rows and (pivots[chosen] >= 0 or not matrix[chosen * words + word] & bit):
            chosen += 1
        if chosen == rows:
            continue
        pivots[chosen], source = column, at(matrix, chosen * words)
        for row in range(rows):
            target = at(matrix, row * words)
            if target[word] & bit and row != chosen:
                for i in range(word + 1):  # the source has no higher bit
                    target[i] ^= source[i]
    return 0
