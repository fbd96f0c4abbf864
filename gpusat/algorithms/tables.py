"""The read-only clause tables that kernels use."""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.formula.clauses import Clauses, max_width, widths
from gpusat.formula.transform import select
from gpusat.program.arrays import I32, Array
from gpusat.program.layout import BLOCK, SLOT
from gpusat.system.control import pause_point

INLINE_WIDTHS = range(2, 8)  # the clause widths that neighbours.cuh is specialised on
BUCKET_WIDTH = 3  # fixed, so that sampling compiles one variant
SEGMENT = 8  # the most blocks in a segment: the flip counters need `settle` every eight steps


def _slot_type(rows: int) -> type:
    """A table's type: 16 bits if the slots fit, since it shares the L1 cache with the state."""
    return np.uint16 if rows * SLOT <= 1 << 16 else np.uint32


def sweep(clauses: Clauses) -> tuple[I32, Array]:
    """The segments and columns of walk.cu. A short last block repeats its last clause."""
    pause_point()
    sizes = widths(clauses).astype(np.int64)
    # The sort key: the width in the high half, and the number of negative literals in the low.
    kinds = sizes << 32 | np.add.reduceat(clauses.literals & 1, clauses.starts[:-1])
    order = np.argsort(kinds, kind="stable")
    kinds = kinds[order]
    edges = np.concatenate(([0], np.flatnonzero(kinds[1:] != kinds[:-1]) + 1, [clauses.m]))
    blocks = -(-np.diff(edges) // BLOCK)
    segments = np.empty(((-(-blocks // SEGMENT)).sum(), 3), np.int32)
    count = (blocks * (kinds[edges[:-1]] >> 32)).sum() + 3  # a GPU loads three columns ahead
    columns = np.zeros(count * BLOCK, _slot_type(clauses.n))
    native.call(f"{__name__}_jit:sweep", clauses, order, kinds, SEGMENT, segments, columns)
    return segments, columns


class Neighbours(NamedTuple):
    width: int
    arrays: tuple[I32, Array, I32, I32]  # first, others, wide_first and wide_clauses
    ticks: int  # of looking at every literal's clauses once


def neighbours(clauses: Clauses) -> Neighbours:
    """The occurrence lists of neighbours.cuh, with clauses inlined up to the cheapest width.

    `wide_clauses` begins with each literal's list of offsets to its wider clauses. Those clauses
    follow, each as its width and its literals.
    """
    pause_point()
    longest = max_width(clauses)
    counts = [(longest, clauses.m)]
    if len(clauses.literals) < longest * clauses.m:
        histogram = np.bincount(widths(clauses))
        counts = [(int(k), int(histogram[k])) for k in histogram.nonzero()[0]]

    def ticks(width: int) -> int:
        return sum(c * k * (width if k <= width else 2 * min(k, 16) + 8) for k, c in counts)

    uniform = len(counts) == 1 and longest in INLINE_WIDTHS
    width = longest if uniform else min(INLINE_WIDTHS, key=ticks)
    inline = sum(c * k for k, c in counts if k <= width)
    first, wide_first = np.zeros((2, 2 * clauses.n + 2), np.int32)
    others: Array = np.empty(inline * (width - 1), _slot_type(2 * clauses.n + 1))
    wide_clauses = np.empty(sum(c * (2 * k + 1) for k, c in counts if k > width), np.int32)
    arrays = first, others, wide_first, wide_clauses
    native.call(f"{__name__}_jit:neighbours", clauses, width, *arrays)
    return Neighbours(width, arrays, ticks(width) + 30 * clauses.n)


def buckets(clauses: Clauses) -> Neighbours:
    """Like `neighbours`, but a clause is listed under its first literal alone.

    In a fixed order of the variables, a clause can force only the last of its own.
    """
    sizes, starts, padding = widths(clauses), clauses.starts[:-1], 2 * clauses.n
    heads = clauses.literals[starts]
    order = np.argsort(heads, kind="stable")
    narrow, wide = order[sizes[order] <= BUCKET_WIDTH], order[sizes[order] > BUCKET_WIDTH]
    first, wide_first = (
        np.searchsorted(heads[part], np.arange(padding + 2)).astype(np.int32)
        for part in (narrow, wide)
    )
    places = np.arange(1, BUCKET_WIDTH)
    inlined = clauses.literals.take(starts[narrow, None] + places, mode="clip")
    inlined[places >= sizes[narrow, None]] = padding
    others: Array = (inlined.ravel() * SLOT).astype(_slot_type(padding + 1))
    # The wide clauses stay in their own order, each after its width.
    stored = select(clauses, sizes > BUCKET_WIDTH)
    offsets = len(wide) + stored.starts[:-1] + np.arange(stored.m)
    bodies = np.insert(stored.literals, stored.starts[:-1], widths(stored))
    by_head = np.argsort(stored.literals[stored.starts[:-1]], kind="stable")
    wide_clauses = np.concatenate((offsets[by_head], bodies), dtype=np.int32)
    ticks = BUCKET_WIDTH * len(narrow) + len(wide_clauses) + 8 * len(wide) + 30 * clauses.n
    return Neighbours(BUCKET_WIDTH, (first, others, wide_first, wide_clauses), ticks)
