"""Rows of a word's state: the twin of pack.cuh. The state is [row][16 packs]."""

from gpusat.arrays import U32
from gpusat.backends.cpu.word import Word, get_slot, put_slot, splat
from gpusat.layout import SLOT
from gpusat.native.jit import at, inline


@inline
def get(rows: U32, row: int) -> Word:
    return get_slot(rows, row * SLOT)


@inline
def put(rows: U32, row: int, value: Word) -> None:
    put_slot(rows, row * SLOT, value)


@inline
def rows_from(rows: U32, row: int) -> U32:
    return at(rows, row * SLOT)


@inline
def all_if(condition: int) -> Word:
    return splat(-1 if condition else 0)


@inline
def blend(mask: Word, when_set: Word, when_clear: Word) -> Word:
    return (mask & when_set) | (~mask & when_clear)


@inline
def toggle(rows: U32, slot: int, lanes: Word) -> None:
    put_slot(rows, slot, get_slot(rows, slot) ^ lanes)
