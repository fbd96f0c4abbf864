"""A set of literals that shrinks as models cover them, with a bit for each, as in a packed row."""

import threading

import numpy as np

from gpusat.problems.sample.problem import packed, unpacked
from gpusat.program.arrays import I64, Array


class LiteralSet:
    """At first, both literals of each of the first `variables` variables. Threads may share it."""

    def __init__(self, variables: int) -> None:
        self._variables, self._lock = variables, threading.Lock()
        self._bits = packed(np.ones((2, variables), bool))  # [sign, word]
        self._words, self._count = self._bits.shape[1], 2 * variables

    def __len__(self) -> int:
        return self._count

    def __contains__(self, literal: int) -> bool:
        return bool(self._bits.item(literal & 1, literal >> 7) >> (literal >> 1 & 63) & 1)

    def literals(self) -> Array:
        return np.flatnonzero(unpacked(self._bits, self._variables).T)

    def remove_covered(self, rows: I64) -> None:
        """Remove the literals that are true in any of these rows."""
        if self._count:
            rows = rows[:, : self._words]
            self._keep(np.array((~np.bitwise_or.reduce(rows), np.bitwise_and.reduce(rows))))

    def remove_refuted(self, is_true: Array) -> None:
        """Remove the negation of each literal that this mask says is true in every model."""
        if self._count:
            self._keep(~packed(is_true.reshape(-1, 2)[: self._variables, ::-1].T))

    def first_to_cover(self, rows: I64) -> Array:
        """A mask of the rows that have a literal of the set which no earlier row has."""
        rows = rows[:, : self._words]
        covered = np.bitwise_or.accumulate(np.hstack((rows, ~rows)) & self._bits.ravel())
        return np.asarray(np.diff(covered, axis=0, prepend=0).any(axis=1))

    def _keep(self, bits: I64) -> None:
        with self._lock:
            self._bits &= bits
            self._count = int(np.bitwise_count(self._bits.view(np.uint64)).sum())
