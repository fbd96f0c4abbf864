"""The random streams: the twin of random.cuh. A draw returns the bits and the new state."""

from typing import TypeAlias

from gpusat.backends.cpu.word import (
    Word,
    first_pack,
    multiply_high,
    pack_numbers,
    rotate,
    splat,
    xor3,
)
from gpusat.native.jit import (
    high_product,
    inline,
    inline_generic,
    shift_right,
    wrapping_add,
    wrapping_mul,
)
from gpusat.program.arrays import I64
from gpusat.program.layout import PACK
from gpusat.program.stages import ITERATION, ORIGIN, SEED

Random: TypeAlias = tuple[Word, Word, Word, Word]

# SplitMix64's constants, as signed numbers.
GAMMA, MIX1, MIX2 = (
    value - (1 << 64) for value in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)


@inline
def draw(random: Random) -> tuple[Word, Random]:
    """The next output of xoshiro128++ in each pack, and the new state."""
    a, b, c, d = random
    drawn, shifted, f = rotate(a + d, 7) + a, b << splat(9), d ^ b
    b, c = xor3(b, c, a), xor3(c, a, shifted)
    return drawn, (a ^ f, b, c, rotate(f, 11))


@inline_generic
def philox(seed: int, number: int, purpose: int, iteration: int) -> Random:
    """Philox4x32-10 of `number` + p in pack p. The sum must not carry out of the low 32 bits."""
    a, b = splat(number) + pack_numbers(), splat(shift_right(number, 32))
    c, d = splat(purpose), splat(iteration)
    key0, key1 = seed, shift_right(seed, 32)
    for _ in range(10):
        a, b, c, d = (
            multiply_high(c, 0xCD9E8D57) ^ b ^ splat(key0),
            c * splat(0xCD9E8D57),
            multiply_high(a, 0xD2511F53) ^ d ^ splat(key1),
            a * splat(0xD2511F53),
        )
        key0 = wrapping_add(key0, 0x9E3779B9)
        key1 += 0xBB67AE85
    return a, b, c, d


@inline_generic
def pack_stream(launch: I64, purpose: int) -> Random:
    return philox(launch[SEED], launch[ORIGIN] // PACK, purpose, launch[ITERATION])


@inline
def join(low: Word, high: Word) -> int:
    return first_pack(high) << 32 | first_pack(low)


@inline
def splitmix(state: int) -> tuple[int, int]:
    state = wrapping_add(state, GAMMA)
    z = wrapping_mul(state ^ shift_right(state, 30), MIX1)
    z = wrapping_mul(z ^ shift_right(z, 27), MIX2)
    return z ^ shift_right(z, 31), state


@inline
def scalar_stream(seed: int, number: int, purpose: int, iteration: int) -> int:
    x = philox(seed, number, purpose, iteration)
    return join(x[0], x[1])


@inline
def below(bits: int, bound: int) -> int:
    """Uniform on 0 to bound - 1, to within bound / 2^64: the high half of the product."""
    return high_product(bits, bound)


@inline
def below_small(bits: int, bound: int) -> int:
    """`below` for a bound under 2^31, by halves, so that a loop of it can be vectorised."""
    bound &= 0x7FFFFFFF
    return shift_right(bits, 32) * bound + ((bits & 0xFFFFFFFF) * bound >> 32) >> 32
