"""Which of a word's lanes lie in the requested range of trials: the twin of range.cuh."""

from gpusat.backends.cpu.word import PACKS, Word, eight_words, get_slot, splat
from gpusat.native.jit import inline
from gpusat.program.arrays import I64
from gpusat.program.layout import PACK, WORD
from gpusat.program.stages import END, FIRST, ORIGIN


@inline
def lowest(lanes: int) -> int:
    return (1 << min(max(lanes, 0), PACK)) - 1


@inline
def asked_for(launch: I64) -> Word:
    first, end = launch[FIRST] - launch[ORIGIN], launch[END] - launch[ORIGIN]
    if first <= 0 and end >= WORD:
        return splat(-1)
    packs = eight_words()
    for pack in range(PACKS):
        packs[pack] = lowest(end - pack * PACK) & ~lowest(max(first, 0) - pack * PACK)
    return get_slot(packs, 0)
