"""Hints: for some variables, the probability of being true in a trial's initial assignment."""

import numbers
import os
import re
from collections.abc import Mapping
from typing import Any

from gpusat.errors import InputError, OptionError, quote
from gpusat.formula.records import records, whole
from gpusat.formula.source import text_chunks
from gpusat.limits import MAX_VARIABLES

MAX_LINES = 5_000_000
_DECIMAL = re.compile(rb"\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


class Hints(dict[int, float]):
    """Variable -> probability. Hints from a file print as its path, for the replay command line."""

    path: str | None = None

    def __str__(self) -> str:
        return self.path or super().__repr__()


def as_hints(value: Any) -> Hints:
    if isinstance(value, Hints):
        return value
    if isinstance(value, str | os.PathLike):
        return read_hints(os.fsdecode(value))
    if not isinstance(value, Mapping):
        raise OptionError("hints must be a path, or a mapping from variables to probabilities")
    hints = Hints()
    for key, chance in value.items():
        # JSON turns the keys of a result's `replay` into text.
        variable = whole(key.encode()) if isinstance(key, str) else key
        if not _is(variable, numbers.Integral) or not 0 < variable <= MAX_VARIABLES:  # type: ignore[operator]
            raise OptionError(f"hints: {key!r:.40} is not a variable; they are numbered from 1")
        if not _is(chance, numbers.Real) or not 0 <= chance <= 1:
            raise OptionError(f"hints: {chance!r:.40} is not a probability from 0 to 1")
        hints[int(variable)] = float(chance)  # type: ignore[arg-type]
    return hints


def _is(value: Any, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def read_hints(path: str) -> Hints:
    """Lines of `VARIABLE PROBABILITY`, separated by blanks, a comma or a semicolon."""
    hints = Hints()
    hints.path = path
    with text_chunks(path) as chunks:
        for count, (number, line) in enumerate(records(chunks, MAX_LINES)):
            fields = line.replace(b",", b" ").replace(b";", b" ").replace(b'"', b" ").split()
            if not fields or (not count and all(field[:1].isalpha() for field in fields)):
                continue  # a spreadsheet's empty row, or its heading
            variable = whole(fields[0])
            if len(fields) != 2 or not variable or not _DECIMAL.fullmatch(fields[1]):
                expected = "a variable and a probability, such as '7 0.9'"
                raise InputError(f"line {number}: expected {expected}, not {quote(line)}")
            if float(fields[1]) > 1:
                raise InputError(f"line {number}: {quote(fields[1])} is not a probability")
            if hints.setdefault(variable, float(fields[1])) != float(fields[1]):
                raise InputError(f"line {number}: variable {variable} has a different hint already")
        if not hints:
            raise InputError("there are no hints in it")
    return hints
