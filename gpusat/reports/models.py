"""Writes models as they are found: as `v` lines, JSON, CSV or a .npy array."""

import os
from collections.abc import Callable
from typing import BinaryIO

import numpy as np

from gpusat import native
from gpusat.program.arrays import Array


class Writer:
    """A sink that keeps no model."""

    def __init__(self, file: BinaryIO, variables: int) -> None:
        self._file, self._variables, self.count = file, variables, 0
        self.size = 0  # in bytes, up to the end of the last whole model

    def room(self, count: int) -> Array:
        return np.empty((count, self._variables), bool)

    def keep(self, models: Array) -> None:
        data = rest = self._encoded(models).reshape(-1).data
        while rest:  # an unbuffered file takes only a part if a signal comes
            rest = rest[self._file.write(rest) :]
        self._file.flush()
        self.count, self.size = self.count + len(models), self.size + len(data)

    def finish(self) -> None:
        """Complete the file, after the last model."""

    def _encoded(self, models: Array) -> Array:
        raise NotImplementedError

    @staticmethod
    def least_bytes(variables: int) -> int:
        """The fewest bytes that one model takes."""
        raise NotImplementedError


class Npy(Writer):
    """A .npy array. NumPy pads its header so that it can be rewritten in place with more rows."""

    def __init__(self, file: BinaryIO, variables: int) -> None:
        super().__init__(file, variables)
        self.finish()
        self.size = file.tell()

    def finish(self) -> None:
        self._file.seek(0)
        header = {"descr": "|b1", "fortran_order": False, "shape": (self.count, self._variables)}
        np.lib.format.write_array_header_1_0(self._file, header)

    def _encoded(self, models: Array) -> Array:
        return models

    @staticmethod
    def least_bytes(variables: int) -> int:
        return variables


class Csv(Writer):
    """A line of 0s and 1s for each model, with no heading."""

    def _encoded(self, models: Array) -> Array:
        text = np.full((len(models), 2 * self._variables or 1), ord(","), np.uint8)
        text[:, : 2 * self._variables : 2] = models.view(np.uint8) + ord("0")
        text[:, -1] = ord("\n")
        return text

    @staticmethod
    def least_bytes(variables: int) -> int:
        return 2 * variables


class ValueLines(Writer):
    """A line for each model: `v`, its signed variables, and 0."""

    _before, _between, _after = b"v ", b" ", b" 0\n"

    def __init__(
        self, file: BinaryIO, variables: int, begin: Callable[[], None] = lambda: None
    ) -> None:
        """Write to `file`, and call `begin` before the first model."""
        super().__init__(file, variables)
        self._begin = begin
        # A variable has at most eight digits, so they fit in one word, and are stored at once.
        self._digits = np.arange(1, variables + 1).astype("S8")
        self._lengths = np.strings.str_len(self._digits).astype(np.uint8)
        after = self._after if variables else self._after.lstrip(self._between)
        self._ends = np.frombuffer(self._before + after, np.uint8)
        self._longest = int(self._lengths.sum()) + 2 * variables + len(self._ends)

    def _encoded(self, models: Array) -> Array:
        text = np.empty(len(models) * self._longest + 8, np.uint8)
        size = native.call(
            f"{__name__}_jit:signed_lists",
            *(models.view(np.uint8), len(models), self._variables),
            *(self._digits.view(np.int64), self._lengths, self._between[0]),
            *(self._ends, len(self._before), len(self._ends), text),
        )
        if not self.count:  # only now: a signal may end the run while that function is compiled
            self._begin()
        return text[:size]

    @staticmethod
    def least_bytes(variables: int) -> int:
        digits = sum(max(variables + 1 - 10**place, 0) for place in range(8))
        return digits + variables + 4


class JsonLists(ValueLines):
    """The items of a JSON array, each a list of signed variables."""

    _before, _between, _after = b",[", b",", b"]"

    def _encoded(self, models: Array) -> Array:
        return super()._encoded(models)[0 if self.count else 1 :]  # no comma before the first


def writer_for(path: str) -> type[Writer]:
    return {".npy": Npy, ".csv": Csv}.get(os.path.splitext(path)[1].lower(), ValueLines)
