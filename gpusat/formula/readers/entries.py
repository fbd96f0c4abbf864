"""Lines of two variables and a weight, which all the max-cut and QUBO formats consist of."""

import re
import warnings
from collections.abc import Iterator
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

import numpy as np

from gpusat.errors import InputError, quote
from gpusat.formula.quadratic.weights import EXACT_FLOATS, as_weight, as_weights, joined
from gpusat.formula.readers.records import LONGEST_LINE, line_blocks, numbered, unexpected, whole
from gpusat.inputs.quadratic import MAX_ENTRIES, MAX_VARIABLES
from gpusat.program.arrays import I32, Array

_NUMBER = re.compile(rb"[-+]?(\d{1,400}(\.\d{0,400})?|\.\d{1,400})([eE][-+]?\d{1,3})?")
# "Cannot open ..." is more likely a failed download than a comment.
_COMMENT = re.compile(rb"\s*(?:[#%c]|C(?![A-Za-z]))")
_MARK = re.compile(rb"#\s*(objectiveoffset)\b[\s:=]*(.*)|#.*?(vartype)\s*[:=]\s*(\S*)", re.I)
_PLAIN = b"0123456789+-.eE \t\r\n"
_TYPES = ("i8", "i8"), ("i8", "f8"), ("f8", "f8")  # of variables and weights; the last is savetxt's
_THOUSANDS = re.compile(rb"\.000\s")  # as a variable, 1.000 is ambiguous


class Layout(NamedTuple):
    """What the entries of one file look like."""

    first: int  # the lowest variable
    n: int | None  # how many there are, if the file says
    weighted: bool | None  # None if it is each line's choice; an entry without one has weight 1
    prefixed: bool = False  # lines are .col's, such as "e 1 2"

    @property
    def end(self) -> int:
        return self.first + (MAX_VARIABLES if self.n is None else self.n)

    @property
    def rule(self) -> str:
        """What a variable out of range is told."""
        if self.n is None:
            return f"variables are limited to {MAX_VARIABLES:,}"
        span = f"variables are numbered from {self.first} to {self.end - 1}"
        return span if self.n else "the header declares no variables"


class Lines:
    """A file's lines, without its comments. Those that set an offset or a vartype are noted."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._blocks = line_blocks(chunks)
        self._block: list[bytes] = []
        self._number = 1  # of the block's first line
        self.marks: dict[str, bytes] = {}

    def peek(self) -> tuple[int, bytes]:
        """The next line and its number. At the end, the line is empty."""
        while True:
            for number, line in self._records():
                self._drop(number - self._number)
                return number, line
            self._drop(len(self._block))
            if (block := next(self._blocks, None)) is None:
                return self._number, b""
            self._block = block

    def skip(self) -> None:
        """Pass over the line that `peek` gave."""
        self._drop(1)

    def entries(self, layout: Layout) -> tuple[I32, I32, Array]:
        """The rows, columns and weights of all the remaining lines. Variables count from 0."""
        ends, weights = [np.empty((2, 0), np.int32)], []
        for block in chain([self._block], self._blocks):
            self._block = block
            pairs, part = self._at_once(layout) or self._one_by_one(layout)
            ends.append((pairs - layout.first).astype(np.int32))
            weights.append(as_weights(part, str))
            self._number += len(block)
        rows, columns = np.concatenate(ends, axis=1)
        return rows, columns, joined(weights)

    def _drop(self, count: int) -> None:
        del self._block[:count]
        self._number += count

    def _records(self) -> Iterator[tuple[int, bytes]]:
        for number, line in numbered(self._block, self._number, MAX_ENTRIES):
            if not _COMMENT.match(line):
                yield number, line.partition(b"#")[0]
            elif line[:14].lower() == b"%%matrixmarket":
                # Its size line would pass for an entry.
                raise InputError("Matrix Market is not read; in Python, use scipy.io.mmread")
            elif mark := _MARK.match(line.strip()):
                name, value = (mark[1] or mark[3]).decode().lower(), mark[2] or mark[4] or b""
                if self.marks.setdefault(name, value) != value:
                    raise InputError(f"line {number}: a second {name}, which differs")

    def _at_once(self, layout: Layout) -> tuple[Array, Array] | None:
        """The block's entries, parsed by NumPy. None if anything in it is unusual or wrong."""
        block = self._block
        # Only a block's first line can be longer than a chunk.
        if self._number + len(block) > MAX_ENTRIES or sum(map(len, block[:1])) > LONGEST_LINE:
            return None
        if b"".join(block).translate(None, _PLAIN):
            block = [line for _, line in self._records()]
            if b"".join(block).translate(None, _PLAIN):
                return None
        if not (sample := next(filter(None, map(bytes.split, block)), None)):
            return np.empty((2, 0), np.int64), np.empty(0, np.int64)
        weighted = len(sample) - layout.prefixed == 3
        if layout.weighted not in (None, weighted):
            return None
        for end_type, weight_type in _TYPES:
            if end_type == "f8" and _THOUSANDS.search(b"".join(block)):
                break
            fields = [("e", "S2")] * layout.prefixed + [("ends", end_type, 2)]
            try:
                with warnings.catch_warnings(action="error", category=DeprecationWarning):
                    table = np.loadtxt(block, [*fields, *[("w", weight_type)] * weighted], ndmin=1)
            except (ValueError, DeprecationWarning):  # older NumPy cuts 1.5 to 1, with that warning
                continue
            ends, weights = table["ends"], table["w"] if weighted else np.ones(len(table), int)
            is_sound = (
                layout.first <= ends.min() <= ends.max() < layout.end
                and (end_type == "i8" or not (ends % 1).any())
                and (weight_type == "i8" or np.abs(weights).max() < EXACT_FLOATS)
                and (not layout.prefixed or (table["e"] == b"e").all())
            )
            return (ends.T, weights) if is_sound else None
        return None

    def _one_by_one(self, layout: Layout) -> tuple[Array, list[int | float]]:
        widths = {True: (3,), False: (2,), None: (2, 3)}[layout.weighted]
        example = "e " * layout.prefixed + "1 2" + " -3" * bool(layout.weighted)
        ends, weights = list[int](), []
        for number, line in self._records():
            fields = line.split()
            if layout.prefixed and (word := fields.pop(0).lower()) != b"e":
                if word == b"n":  # a vertex's weight, which no cut depends on
                    continue
                fields = []
            i, j = map(whole, fields[:2]) if len(fields) in widths else (None, None)
            if i is None or j is None:
                raise unexpected(number, f"an entry such as '{example}'", line)
            if not (layout.first <= i < layout.end and layout.first <= j < layout.end):
                raise InputError(f"line {number}: {layout.rule}: {quote(line.strip())}")
            ends += i, j
            weights.append(number_in(fields[2], f"line {number}: a weight") if fields[2:] else 1)
        return np.array(ends, np.int64).reshape(-1, 2).T, weights


def number_in(field: bytes, what: str) -> int | float:
    """The field as a weight: an exact int if it is whole, however it is written."""
    if not _NUMBER.fullmatch(field):
        raise InputError(f"{what} must be a finite number such as -2 or 0.5, not {quote(field)}")
    if len(field) < 100 and field.lstrip(b"+-").isdigit():
        return int(field)
    number = Decimal(field.decode())
    return as_weight(int(number) if number == int(number) else number, lambda _: what)
