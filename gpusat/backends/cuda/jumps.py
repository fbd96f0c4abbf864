"""Jump-ahead for xoshiro128++, whose state update is linear over GF(2) (Haramoto et al., 2008)."""

import numpy as np

from gpusat.program.arrays import U32, Array

BITS = 128


def _bits(states: U32) -> Array:
    return np.unpackbits(states.view(np.uint8), axis=-1, bitorder="little").astype(np.int32)


def _states(bits: Array) -> U32:
    return np.packbits(bits.astype(np.uint8), axis=-1, bitorder="little").view(np.uint32)


def table(draws: int) -> U32:
    """The state after so many draws, as [nibble of the state, its value, word of the result].

    The result is the XOR of one entry for each of the 32 nibbles.
    """
    power = np.eye(BITS, dtype=np.int32)
    a, b, c, d = _states(power).T
    update = a ^ b ^ d, a ^ b ^ c, a ^ b << 9 ^ c, (b ^ d) << 11 | (b ^ d) >> 21
    square = _bits(np.stack(update, axis=1))  # row i is what becomes of bit i
    while draws:
        if draws & 1:
            power = power @ square & 1
        square, draws = square @ square & 1, draws >> 1
    nibbles = np.arange(16)[:, None] >> np.arange(4) & 1
    return _states(nibbles @ power.reshape(-1, 4, BITS) & 1)
