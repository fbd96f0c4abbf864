"""Inserts packed rows into the hash table of distinct.py."""

from gpusat.backends.cpu.random import GAMMA, MIX1, splitmix
from gpusat.native.jit import at, high_product, inline, jit, prefetch, wrapping_add, wrapping_mul
from gpusat.problems.sample.distinct import INDEX_BITS, Table
from gpusat.program.arrays import I64

AHEAD = 8  # rows; a large table misses the cache, so slots are fetched early


@inline
def key_word(table: Table, row: I64, word: int) -> int:
    return row[word] & (table.last_word if word == table.words - 1 else -1)


@inline
def hashed(table: Table, row: I64) -> int:
    """The hash of a row's key.

    Each word is mixed alone, by folding a 128-bit product, so none waits for another.
    """
    total = salt = 0
    for word in range(table.words):
        salt = wrapping_add(salt, GAMMA)
        x = key_word(table, row, word) ^ salt
        total = wrapping_add(total, high_product(x, MIX1) ^ wrapping_mul(x, MIX1))
    return splitmix(total)[0]


@inline
def holds(table: Table, slot: int, tag: int, row: I64) -> bool:
    if slot >> INDEX_BITS != tag:
        return False
    index, differing = (slot & (1 << INDEX_BITS) - 1) - 1, 0
    for word in range(table.words):
        differing |= table.keys[index * table.words + word] ^ key_word(table, row, word)
    return differing == 0


@jit
def insert(table: Table, known: int, rows: I64, count: int, stride: int) -> int:
    """Add the rows' keys after the `known` ones. Moves new rows to the front, and counts them."""
    new = 0
    for i in range(count):
        if i + AHEAD < count:
            prefetch(table.slots, hashed(table, at(rows, (i + AHEAD) * stride)) & table.mask)
        row = at(rows, i * stride)
        code = hashed(table, row)
        place, tag = code & table.mask, code >> INDEX_BITS
        while table.slots[place] and not holds(table, table.slots[place], tag, row):
            place = place + 1 & table.mask
        if table.slots[place]:
            continue
        table.slots[place] = tag << INDEX_BITS | known + new + 1
        for word in range(table.words):
            table.keys[(known + new) * table.words + word] = key_word(table, row, word)
        for word in range(stride):
            rows[new * stride + word] = row[word]
        new += 1
    return new
