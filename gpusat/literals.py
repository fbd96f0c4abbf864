"""What counts as a literal, in a formula and in an option alike. Imports nothing heavy."""

import operator
import sys
from typing import Any

from gpusat.errors import InputError
from gpusat.limits import MAX_VARIABLES


def is_integer(value: object) -> bool:
    """Booleans and arrays can act as an index too, but here they are a caller's mistake."""
    numpy = sys.modules.get("numpy")  # if it is not loaded, the value is none of its types
    mistakes = (bool, numpy.bool_, numpy.ndarray) if numpy else bool
    return hasattr(value, "__index__") and not isinstance(value, mistakes)


def as_literal(value: Any, where: str) -> int:
    """A valid signed literal, or an error that says what is wrong with it `where`."""
    if not is_integer(value):
        kind = type(value).__name__
        raise InputError(f"{where}: a literal must be an integer, not the {kind} {value!r:.40}")
    literal = operator.index(value)
    if literal == 0:
        raise InputError(f"{where}: 0 is not a literal; variables are numbered from 1")
    if abs(literal) > MAX_VARIABLES:
        raise InputError(f"{where}: a variable is past the limit of {MAX_VARIABLES:,}")
    return literal
