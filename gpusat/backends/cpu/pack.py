"""Rows of a word's state: the twin of pack.cuh. The state is [row][16 packs]."""

from gpusat.backends.cpu.word import Word, carry_from_sum, get_slot, put_slot, splat, xor3
from gpusat.native.jit import at, inline, inline_generic
from gpusat.program.arrays import U32
from gpusat.program.layout import SLOT


@inline_generic
def get(rows: U32, row: int) -> Word:
    return get_slot(rows, row * SLOT)


@inline_generic
def put(rows: U32, row: int, value: Word) -> None:
    put_slot(rows, row * SLOT, value)


@inline_generic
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


@inline
def full_adder(total: Word, x: Word, y: Word) -> tuple[Word, Word]:
    """The sum and the carry of three bits."""
    total = xor3(total, x, y)
    return total, carry_from_sum(x, y, total)
