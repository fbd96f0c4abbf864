"""A search's stream, live lanes and flip counters: the twin of search.cuh."""

from typing import TypeAlias

from gpusat.backends.cpu.pack import full_adder, get, put
from gpusat.backends.cpu.random import Random, pack_stream
from gpusat.backends.cpu.word import Word, any_lane, splat
from gpusat.native.jit import inline, keep_rolled
from gpusat.program.arrays import I64, U32
from gpusat.program.layout import COUNTER, LIVE, OPEN, PAUSED, RANDOM
from gpusat.program.stages import PLANES, RESUME

# The three low planes, their carry, and the lanes whose next carry reaches the top plane.
Counter: TypeAlias = tuple[Word, Word, Word, Word, Word]


@inline
def count(counter: Counter, live: Word, flipped: Word) -> tuple[Counter, Word]:
    """A ripple-carry increment in the lanes that flipped. Those that spend their budget stop."""
    low0, low1, low2, carry, nearly_spent = counter
    carry0 = flipped & low0
    carry1 = carry0 & low1
    carry2 = carry1 & low2
    counter = low0 ^ flipped, low1 ^ carry0, low2 ^ carry1, carry | carry2, nearly_spent
    return counter, live & ~(carry2 & nearly_spent)


@inline
def may_stop(counter: Counter, live: Word) -> bool:
    """Whether a lane can spend its budget before the next `settle`."""
    return any_lane(live & counter[4])


@inline
def count_eight(counter: Counter, flipped: U32) -> Counter:
    """Counts eight words with a tree of adders (Harley and Seal). `may_stop` must be false."""
    ones, twos, fours, _, nearly_spent = counter
    ones, a = full_adder(ones, get(flipped, 0), get(flipped, 1))
    ones, b = full_adder(ones, get(flipped, 2), get(flipped, 3))
    twos, first = full_adder(twos, a, b)
    ones, a = full_adder(ones, get(flipped, 4), get(flipped, 5))
    ones, b = full_adder(ones, get(flipped, 6), get(flipped, 7))
    twos, second = full_adder(twos, a, b)
    fours, carry = full_adder(fours, first, second)
    return ones, twos, fours, carry, nearly_spent


@inline
def settle(counter: Counter, rows: U32, planes: int) -> Counter:
    """Propagate the pending carries through the high planes. Needed every eight counts."""
    low0, low1, low2, carry, nearly_spent = counter
    full = splat(-1)
    for row in range(COUNTER + 3, COUNTER + planes):
        keep_rolled()
        before = get(rows, row)
        put(rows, row, before ^ carry)
        nearly_spent = full
        full &= before ^ carry
        carry &= before
    return low0, low1, low2, splat(0), nearly_spent


@inline
def begin(launch: I64, rows: U32, purpose: int) -> tuple[Random, Counter, Word]:
    planes, none = launch[PLANES], splat(0)
    lows = get(rows, COUNTER), get(rows, COUNTER + 1), get(rows, COUNTER + 2), none, none
    counter = settle(lows, rows, planes)
    if launch[RESUME]:
        a, b = get(rows, RANDOM), get(rows, RANDOM + 1)
        return (a, b, get(rows, RANDOM + 2), get(rows, RANDOM + 3)), counter, get(rows, LIVE)
    live = get(rows, OPEN) & ~get(rows, COUNTER + planes - 1)
    return pack_stream(launch, purpose), counter, live


@inline
def pause(rows: U32, totals: I64, random: Random, counter: Counter, live: Word) -> None:
    """Store everything, and ask to be resumed if a lane is still going."""
    for plane in range(3):
        put(rows, COUNTER + plane, counter[plane])
    for part in range(4):
        put(rows, RANDOM + part, random[part])
    put(rows, LIVE, live)
    if any_lane(live):
        totals[PAUSED] = 1
