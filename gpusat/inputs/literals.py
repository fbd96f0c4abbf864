"""What counts as a whole number or a literal, in formulas and options. Imports nothing heavy."""

import numbers
import operator
import sys
from collections.abc import Iterator
from typing import Any

from gpusat.errors import InputError
from gpusat.inputs.containers import has_values, is_masked, is_series, loaded, members
from gpusat.inputs.limits import MAX_VARIABLES


def is_boolean(value: object) -> bool:
    return isinstance(value, (bool, loaded("numpy", "bool_")))


def exact_below(kind: Any) -> int:
    """From this size on, a float of this type may be another whole number that was rounded."""
    is_numpys = issubclass(kind, loaded("numpy", "floating"))
    return 2 << (int(sys.modules["numpy"].finfo(kind).nmant) if is_numpys else 52)


def whole_number(value: Any) -> int | None:
    """The value as an int, if it is exactly one. Tables often hold whole numbers as floats."""
    if type(value) is int:
        return value
    # Booleans and arrays can act as an index too, but here they are a caller's mistake.
    if is_boolean(value) or isinstance(value, loaded("numpy", "ndarray")):
        return None
    try:
        if hasattr(value, "__index__"):
            return operator.index(value)
        if isinstance(value, numbers.Number):
            number: Any = value
            is_float = isinstance(value, numbers.Real) and not isinstance(value, numbers.Rational)
            limit = exact_below(type(value)) if is_float else 1 << 128
            if -limit < number < limit and number == int(number):
                return int(number)
    except (TypeError, ArithmeticError):  # a complex number, or Decimal's NaN
        pass
    return None


def as_literal(value: Any, where: str) -> int:
    """A valid signed literal, or an error that says what is wrong with it `where`."""
    literal = whole_number(value)
    if literal is None:
        kind = type(value).__name__
        raise InputError(f"{where}: a literal must be an integer, not the {kind} {value!r:.40}")
    if literal == 0:
        raise InputError(f"{where}: 0 is not a literal; variables are numbered from 1")
    if abs(literal) > MAX_VARIABLES:
        raise InputError(f"{where}: a variable is past the limit of {MAX_VARIABLES:,}")
    return literal


def literals_in(value: Any, where: str) -> Iterator[Any]:
    """The literals, still to be checked, of a collection or of a mapping such as {1: False}."""
    if type(value) in (list, tuple):
        return iter(value)
    if type(value) is loaded("numpy", "ndarray") and value.ndim == 1 and value.dtype.kind in "iu":
        return iter(value.tolist())  # Python's own integers are checked much faster
    if has_values(value) or (is_series(value) and value.dtype.kind == "b"):
        return (_signed(variable, truth, where) for variable, truth in value.items())
    if is_series(value) and len(value) > 1 and value.isin((1, -1)).all() and 0 not in value.index:
        raise InputError(f"{where}: this Series could hold literals or truth values; pass a list")
    if is_masked(value) and value.ndim == 1:
        value = value.compressed()  # the mask pads a short row
    return members(value, f"{where} must be an iterable of integers")


def _signed(variable: Any, truth: Any, where: str) -> int:
    if not is_boolean(truth) and whole_number(truth) not in (0, 1):
        raise InputError(f"{where}: a variable must map to True or False, not {truth!r:.40}")
    literal = as_literal(variable, where)
    return literal if truth else -literal
