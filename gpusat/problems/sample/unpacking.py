"""Turns the samplers' packed rows into models over the original variables, eight at a time.

In a group of eight columns, the variables that are left have consecutive bits of the row. A table
deposits those bits in the right bytes of a word, whose other bytes come from the fixed variables.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.problems.sample.problem import SamplingProblem
from gpusat.program.arrays import I32, I64, U8, Array


class Tables(NamedTuple):
    columns: int
    fixed: I64  # by group: a byte for each column
    masks: U8  # by group: a bit for each column that comes from the row
    places: I32  # by group: the first of those bits in the row
    deposits: I64  # [mask, byte of the row]
    # The sampling set breaks the order of the bits, so the smaller part is copied one by one.
    single_first: int
    single_end: int
    kept: I32


@cache
def _deposits() -> I64:
    bits = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1, bitorder="little")
    sources = np.cumsum(bits, axis=1) - bits
    return np.ascontiguousarray(bits[:, sources].swapaxes(0, 1) & bits[:, None]).view(np.int64)


def tables(problem: SamplingProblem) -> Tables:
    n, shown, columns = len(problem.kept), problem.shown, len(problem.fixed)
    first, end = (0, shown) if 2 * shown > n else (shown, n)
    single = (shown, n) if 2 * shown > n else (0, shown)
    fixed, from_row = np.zeros((2, columns + -columns % 8), np.uint8)
    fixed[:columns], from_row[problem.kept[first:end]] = problem.fixed, 1
    fixed[problem.kept] = 0
    places = np.minimum(
        first + (np.cumsum(from_row, dtype=np.int64) - from_row)[::8], max(n - 1, 0)
    )
    masks = np.packbits(from_row, bitorder="little")
    by_group = fixed.view(np.int64), masks, places.astype(np.int32)
    return Tables(columns, *by_group, _deposits(), *single, problem.kept)


def unpack(tables: Tables, rows: I64, models: Array) -> None:
    """Fill `models`, a bool array with a column for each original variable."""
    bytes_a_row = 8 * rows.shape[1]
    native.call(
        f"{__name__}_jit:unpack",
        *(tables, rows.view(np.uint8), len(rows), bytes_a_row, models.view(np.uint8)),
        np.zeros(bytes_a_row + 2, np.uint8),
    )
