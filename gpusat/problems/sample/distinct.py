"""Removes repeated models, exactly: a hash table with linear probing, over the keys themselves."""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.problems.sample.problem import words
from gpusat.program.arrays import I64, enlarged

INDEX_BITS = 40  # a slot holds its key's index + 1, under the hash's highest bits


class Table(NamedTuple):
    slots: I64  # 0 where empty; at most half are in use
    mask: int  # their number less one
    keys: I64  # in the order of arrival
    words: int  # of a key
    last_word: int  # the bits of a key's last word that count


def bytes_per_model(shown: int) -> int:
    """The most bytes that a model takes, which is while the table is being enlarged."""
    return 16 * max(words(shown), 1) + 48


class DistinctRows:
    """The rows seen so far, compared on their first `shown` bits."""

    def __init__(self, shown: int) -> None:
        self.count = 0
        size, empty = words(shown), np.zeros(0, np.int64)
        self._table = Table(empty, -1, empty, size, (1 << shown - 64 * max(size - 1, 0)) - 1)

    def add(self, rows: I64) -> I64:
        """The rows that are new, in order. They are moved to the front of `rows`."""
        if 2 * (self.count + len(rows)) > len(self._table.slots):
            self._grow(self.count + len(rows))
        new = self._insert(rows, len(rows), rows.shape[1], self.count)
        self.count += new
        return rows[:new]

    def _insert(self, rows: I64, count: int, stride: int, known: int) -> int:
        function = f"{__name__}_jit:insert"
        return native.call(function, self._table, known, rows, count, stride)

    def _grow(self, count: int) -> None:
        old, room = self._table, 1 << max(count - 1, 1 << 12).bit_length()
        keys = enlarged(old.keys, room * old.words, self.count * old.words)
        self._table = old._replace(slots=np.zeros(2 * room, np.int64), mask=2 * room - 1, keys=keys)
        self._insert(keys, self.count, old.words, 0)  # each key is copied onto itself
