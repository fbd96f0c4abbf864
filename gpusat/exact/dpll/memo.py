"""The component cache, which is Williams's Learned set: values of subformulas, in limited memory.

A key is a bit vector, stored as its non-zero words and compared in full. The hash only says where
to look, so a collision costs time and never changes an answer.
"""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.program.arrays import I32, I64, enlarged

DEFAULT_MEGABYTES = 1024

# Registers. TOP is the arena's first free word, and FULL is set when an entry did not fit. The last
# three describe the key in hand: its number of non-zero words, its hash and its slot in the table.
TOP, ENTRIES, FULL, HITS, EVICTED, KEY_SIZE, KEY_HASH, SLOT, REGISTERS = range(9)
# An entry in the arena is these fields, its key and its value.
HASH, KEY_WORDS, VALUE_WORDS, USES, HEADER = range(5)
REPLACED = -1  # in USES: a newer entry has the same key

_FIRST_WORDS = 1 << 13
_WORDS_PER_SLOT = 4  # an entry has over 4 words, so the table cannot fill
# Growing holds an old arena of half the size beside the new arena and table.
_PEAK_BYTES_PER_WORD = 8 + 4 + 1


class Memo(NamedTuple):
    capacity: int
    slots: int
    hash_mask: int  # all ones, except to test collisions
    registers: I64
    arena: I64  # offset 0 is unused: it marks an empty slot
    table: I32  # arena offsets, with linear probing
    bits: I64  # the key in hand, 32 bits a word
    touched: I32  # the indices of its non-zero words


def new(key_bits: int, megabytes: float) -> Memo:
    capacity, words = min(_FIRST_WORDS, _most_words(megabytes)), key_bits // 32 + 2
    registers = np.zeros(REGISTERS, np.int64)
    registers[TOP] = 1
    arena, table = np.empty(capacity, np.int64), _table(capacity)
    key = np.zeros(words, np.int64), np.empty(words, np.int32)
    return Memo(capacity, len(table), -1, registers, arena, table, *key)


def with_room(memo: Memo, megabytes: float) -> Memo:
    """The memo with room for another entry: grown or, at the limit, with half of it evicted."""
    if not memo.registers[FULL]:
        return memo
    top, most = int(memo.registers[TOP]), _most_words(megabytes)
    memo.registers[FULL] = 0
    keep_from = 0
    if memo.capacity < most:
        capacity = 4 * memo.capacity if 8 * memo.capacity <= most else most
        table = _table(capacity)
        arena = enlarged(memo.arena, capacity, top)
        memo = memo._replace(capacity=capacity, slots=len(table), arena=arena, table=table)
    elif 2 * top < memo.capacity:
        return memo  # the entry is too large to be worth the room
    else:
        memo.table[:] = 0
        keep_from = top - top // 3
    native.call(f"{__name__}_jit:rebuild", memo, keep_from)
    return memo


def work(memo: Memo) -> dict[str, int]:
    return {"memo_hits": int(memo.registers[HITS]), "evictions": int(memo.registers[EVICTED])}


def _most_words(megabytes: float) -> int:
    return min(max(int(megabytes * 2**20) // _PEAK_BYTES_PER_WORD, 64), 2**31 - 1)


def _table(capacity: int) -> I32:
    return np.zeros(capacity // _WORDS_PER_SLOT + 1, np.int32)
