"""Parallel tempering across a word's packs, from the parts of `anneal`'s CPU kernel.

Pack p is at the p-th temperature, the coldest first, and lane j of all the packs is one ladder.
"""

from gpusat.backends.cpu.anneal import add_planes, conjoin_runs
from gpusat.backends.cpu.cost import cost
from gpusat.backends.cpu.neighbours import assign
from gpusat.backends.cpu.pack import blend, get, put, rows_from, toggle
from gpusat.backends.cpu.random import Random, draw, philox, splitmix
from gpusat.backends.cpu.word import (
    Word,
    get_slot,
    leading_zeros,
    less,
    majority,
    pack_numbers,
    splat,
)
from gpusat.native.jit import inline, jit, wide
from gpusat.program.arrays import I64, U32
from gpusat.program.layout import FRACTION_BITS, OPEN, QUANTILES, SLOT
from gpusat.program.parameters import Anneal, Cost
from gpusat.program.stages import SEED, N

DROPPED_BITS = 15  # of the exponential draw, so that its product with a temperature has 32


@inline
def sweep(
    is_false: U32, n: int, a: Anneal, ladder: Word, shift: int, random: Random, places: int
) -> Random:
    table = a.circuits
    for _ in range(n):
        header, variable = table, wide(table[0])
        table, out = conjoin_runs(is_false, header, n)
        place, places = splitmix(places)
        bits, random = draw(random)
        fraction = get_slot(a.quantiles, place & QUANTILES - 1)
        exponential = leading_zeros(bits) << splat(FRACTION_BITS) | fraction
        t = (exponential >> splat(DROPPED_BITS)) * ladder >> splat(shift)
        value = get(is_false, 2 * variable + 1)
        table, total = add_planes(is_false, header, table, out, value, t)
        assign(is_false, variable, total)
    return random


@inline
def exchange(values: U32, n: int, costs: U32, planes: int, margin: Word, parity: int) -> None:
    """Every other pack swaps with the next, where that one's cost is within `margin` of its own."""
    carry, above, none = splat(0), splat(0), splat(0)
    for plane in range(planes):
        own, bit = get(costs, plane), less(none, margin >> splat(plane) & splat(1))
        allowed, hotter = own ^ bit ^ carry, get_slot(costs, plane * SLOT + 1)
        carry, above = majority(own, bit, carry), blend(allowed ^ hotter, hotter, above)
    pairs = less(pack_numbers() + splat(parity) & splat(1), splat(1))
    swapped = (carry | ~above) & pairs & less(pack_numbers(), splat(SLOT - 1))
    for variable in range(n):
        own = get(values, variable)
        differing = (own ^ get_slot(values, variable * SLOT + 1)) & swapped
        put(values, variable, own ^ differing)
        toggle(values, variable * SLOT + 1, differing)


@jit
def temper(
    launch: I64, rows: U32, totals: I64, a: Anneal, c: Cost, ladder: U32, shift: int, margins: U32,
    sweeps: int, rounds: I64,
) -> int:  # fmt: skip
    """One round: some sweeps, every lane's cost, and an exchange."""
    number = rounds[0] = rounds[0] + 1
    n, is_false, values = launch[N], rows_from(rows, a.false_row), rows_from(rows, a.values_row)
    random, places = philox(launch[SEED], number * SLOT, 0, 0), launch[SEED] + number
    for variable in range(n):
        assign(is_false, variable, get(values, variable))
    assign(is_false, n, splat(0))
    for _ in range(sweeps):
        places = splitmix(places)[0]
        random = sweep(is_false, n, a, get(ladder, 0), shift, random, places)
    for variable in range(n):
        put(values, variable, get(is_false, 2 * variable + 1))
    put(rows, OPEN, splat(-1))
    cost(launch, rows, totals, *c[:])
    margin = get(margins, number % QUANTILES)
    exchange(values, n, rows_from(rows, c.sum_row), c.cost_planes, margin, number & 1)
    return 0
