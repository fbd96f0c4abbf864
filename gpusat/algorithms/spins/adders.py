"""The order of a sweep and the table of sums that couplings.cu evaluates."""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.algorithms.spins.terms import Terms
from gpusat.errors import OptionError
from gpusat.program.arrays import I32, I64
from gpusat.program.layout import FULL_CHUNK, LARGE_SUM, SLOT
from gpusat.system.control import pause_point

MOST_ENTRIES = 1 << 28  # a term of k variables takes k (k - 1) for each digit of its weight


class Adders(NamedTuple):
    """The first parameters of the kernel."""

    heads: I32
    chunks: I32
    order: I32
    classes: I32  # colour c is order[classes[c]:classes[c + 1]]
    colours: int


def adders(terms: Terms, weights: I64) -> Adders:
    """Each variable's sum. The weights must be from `rounded`, so that every sum fits."""
    n, degrees = terms.n, np.diff(terms.first[: terms.n + 1])
    widths = np.diff(terms.starts).astype(np.int64)
    size = int(widths @ (widths - 1))
    _require(size <= MOST_ENTRIES and degrees.max(initial=0) < 1 << LARGE_SUM - 1)
    _require(2 * (n + 1) * SLOT < 1 << 31)
    colour = np.empty(n, np.int32)
    colours = native.call(f"{__name__}_jit:colour", terms, colour, np.full(n + 1, -1, np.int32))
    # Like degrees are together, so that a warp does not diverge and a CPU predicts its branches.
    order = np.lexsort((-(-degrees // 4), colour)).astype(np.int32)
    place, heads = np.empty(n, np.int32), np.empty(4 * n, np.int32)
    place[order] = np.arange(n)
    inputs = np.empty(int(degrees.max(initial=0)), np.int64)
    capacity, size = -1, size + FULL_CHUNK * n  # enough for couplings of ±1
    while size > capacity:
        pause_point()
        _require(size <= MOST_ENTRIES)
        capacity, chunks = size, np.empty(size, np.int32)
        size = native.call(
            f"{__name__}_jit:lay_out", terms, weights, order, place, inputs, heads, chunks, capacity
        )
    classes = np.searchsorted(colour[order], np.arange(colours + 1)).astype(np.int32)
    return Adders(heads, chunks[:size], order, classes, colours)


def _require(fits: bool) -> None:
    if not fits:
        raise OptionError("this model is too large for anneal, or its terms are too wide")
