"""An exactly uniform literal for each lane, by rejection sampling: the twin of choice.cuh."""

from gpusat.backends.cpu.pack import all_if, get, put
from gpusat.backends.cpu.random import Random, draw
from gpusat.backends.cpu.word import Word
from gpusat.native.jit import bit_length, inline
from gpusat.program.arrays import U32


@inline
def choice_bits(width: int) -> int:
    return bit_length(width - 1)


@inline
def draw_choice(choice: U32, bits: int, random: Random) -> Random:
    for bit in range(bits):
        drawn, random = draw(random)
        put(choice, bit, drawn)
    return random


@inline
def choosing(choice: U32, bits: int, position: int, lanes: Word) -> Word:
    """Those of `lanes` whose choice is `position`."""
    for bit in range(bits):
        lanes &= ~(get(choice, bit) ^ all_if(position >> bit & 1))
    return lanes
