"""One trial that keeps each flip's cost up to date: tabu search (Glover, 1989), or an anneal.

Its model must have only fields and couplings.
"""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.algorithms.anneal.temperatures import LN_2
from gpusat.algorithms.spins.temperatures import hot_and_cold, schedule
from gpusat.algorithms.spins.terms import Minimum, Terms
from gpusat.program.arrays import I32, I64, Array
from gpusat.system.control import SLICE, Control

KEY_BITS = 59
RISE_BITS = 48  # so that a temperature times a random draw fits in 64 bits
BARRED = 1 << KEY_BITS + 2  # added to the key of a variable that may not flip
RING = 1 << 10  # above twice any tenure
STEP, ENERGY, BEST, RANDOM = range(4)
LEVELS, SCALE_BITS = 256, 5
DENSE = 4  # couplings are a matrix if one pair in this many has one


class Graph(NamedTuple):
    """Variable v has a coupling of `weights[i]` to `neighbours[i]`, for i from `first[v]` on."""

    n: int
    bits: int  # of a variable's number
    dense: int  # if set, `weights` is a matrix
    first: I32
    neighbours: I32
    weights: Array
    fields: Array
    temperatures: I64  # of an anneal, times 2^SCALE_BITS ln 2


class Walk(NamedTuple):
    signs: I64  # -1 for a true variable, else 0
    keys: I64  # what a flip adds to the cost, and below that the variable's number
    best: Array  # the values of least cost so far
    expiring: I32  # by step, modulo RING: the variable that may flip again, or -1
    numbers: I64  # the step, its energy, that of `best`, and the random stream


class Found(NamedTuple):
    values: Array
    energy: int  # by the graph's weights


def graph_of(terms: Terms, minimum: Minimum) -> Graph:
    """Weights are rounded only if their sum is too large. `minimum` sets the temperatures."""
    n, bits, magnitudes = terms.n, terms.n.bit_length(), np.abs(terms.weights)
    total, dense = int(magnitudes.sum()), n * n <= DENSE * len(terms.occurs)
    excess = max(total.bit_length() - min(KEY_BITS - bits, RISE_BITS), 0)
    is_small = magnitudes.max(initial=0) < 1 << 15 and total < 1 << 31  # then vectors hold more
    neighbours = np.empty(0 if dense else len(terms.occurs), np.int32)
    weights = np.zeros(n * n if dense else len(terms.occurs), np.int16 if is_small else np.int64)
    fields = np.zeros(n, np.int32 if is_small else np.int64)
    scaled = np.ldexp(schedule(*hot_and_cold(minimum), LEVELS) * LN_2, SCALE_BITS - excess)
    lists = terms.first, neighbours, weights, fields, scaled.astype(np.int64)
    graph = Graph(n, bits, int(dense), *lists)
    native.call(f"{__name__}_jit:list_neighbours", terms, excess, terms.first.copy(), graph)
    return graph


def walk(graph: Graph, start: Array, steps: int, tenure: int, seed: int, control: Control) -> Found:
    """The best point of a walk from `start`. A flip bars its variable for up to `tenure` steps."""
    n, numbers = graph.n, np.array([0, 0, 0, seed], np.int64)
    signs, keys = -start.astype(np.int64), np.empty(n, np.int64)
    state = Walk(signs, keys, start.astype(np.uint8), np.full(RING, -1, np.int32), numbers)
    while True:
        end = min(int(numbers[STEP]) + SLICE // (n + 100) + 1, steps)
        native.call(f"{__name__}_jit:advance", graph, state, end, max(min(tenure, n // 3), 1))
        if end == steps or control.stopped():
            return Found(state.best.view(bool), int(numbers[BEST]))


def anneal(graph: Graph, start: Array, sweeps: int, seed: int, control: Control) -> Array:
    """The end of one anneal. On a dense graph it is far quicker than one in lockstep."""
    values, fields = start.astype(np.uint8), graph.fields.copy()
    at_once = 20 * SLICE // (len(graph.weights) + 100 * graph.n) + 1
    for first in range(0, sweeps, at_once):
        end = min(first + at_once, sweeps)
        native.call(f"{__name__}_jit:cool", graph, values, fields, first, end, sweeps, seed)
        if control.stopped():
            break
    return values.view(bool)
