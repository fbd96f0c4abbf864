"""Hints: for some variables, the probability of being true in a trial's initial assignment."""

import numbers
import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from gpusat.errors import InputError, OptionError
from gpusat.formula.readers.hint_table import rows
from gpusat.formula.readers.records import records, whole
from gpusat.formula.readers.source import text_chunks
from gpusat.inputs.containers import is_series
from gpusat.inputs.limits import MAX_VARIABLES
from gpusat.inputs.literals import is_boolean, whole_number

MAX_LINES = 5_000_000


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
    if not isinstance(value, Mapping) and not is_series(value):
        raise OptionError("hints must be a path, or a mapping from variables to probabilities")
    hints = Hints()
    for key, given in value.items():
        # JSON turns the keys of a result's `replay` into text.
        variable = (
            whole(key.encode("utf-8", "replace")) if isinstance(key, str) else whole_number(key)
        )
        if variable is None or not 0 < variable <= MAX_VARIABLES:
            raise OptionError(f"hints: {key!r:.40} is not a variable; they are numbered from 1")
        chance = _probability(given)
        if hints.setdefault(variable, chance) != chance:
            raise OptionError(f"hints: variable {variable} has two different hints")
    return hints


def _probability(value: Any) -> float:
    with suppress(TypeError, ArithmeticError):  # a complex number, or Decimal's NaN
        if (isinstance(value, numbers.Number) or is_boolean(value)) and 0 <= value <= 1:
            return float(value)
    raise OptionError(f"hints: {value!r:.40} is not a probability from 0 to 1")


def read_hints(path: str) -> Hints:
    hints = Hints()
    hints.path = path
    with text_chunks(path) as chunks:
        for number, variable, chance in rows(records(chunks, MAX_LINES)):
            if variable > MAX_VARIABLES:
                raise InputError(
                    f"line {number}: a variable is past the limit of {MAX_VARIABLES:,}"
                )
            if hints.setdefault(variable, chance) != chance:
                raise InputError(f"line {number}: variable {variable} has a different hint already")
        if not hints:
            raise InputError("there are no hints in it")
    return hints
