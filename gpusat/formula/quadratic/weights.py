"""Checks weights, and stores them so that whole numbers stay exact."""

import math
import numbers
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from gpusat.errors import InputError, quote
from gpusat.inputs.literals import whole_number
from gpusat.inputs.quadratic import MAX_WEIGHT
from gpusat.program.arrays import Array

EXACT_FLOATS = 1 << 53  # below this, a whole float is no other whole number rounded
_SMALL_SUM = 1 << 58  # leaves room to count entries twice, and then to turn them into spins


def as_weights(given: Sequence[Any] | Array, where: Callable[[int], str]) -> Array:
    """The weights as int64 if their sum is small, as Python's integers if not, or as float64.

    One weight that is not whole makes floats of them all. `where` names a faulty one's place.
    """
    if not isinstance(given, np.ndarray) or given.dtype.kind not in "biuf":
        kinds = set(map(type, given))
        if kinds <= {float, np.float64}:
            given = np.array(given, np.float64)
        elif kinds <= {int, np.int64} and max(given) < 1 << 63 and min(given) >= -1 << 63:
            given = np.array(given, np.int64)
        else:
            checked = [as_weight(weight, where, i) for i, weight in enumerate(given)]
            given = np.array(checked, float if float in map(type, checked) else object)
    sizes = np.abs(given.astype(np.float64))
    if not (allowed := sizes <= MAX_WEIGHT).all():
        as_weight(given[(first := int(allowed.argmin()))].item(), where, first)
    if given.dtype.kind == "f" and (sizes.max(initial=0) >= EXACT_FLOATS or (given % 1).any()):
        return given.astype(np.float64, copy=False)
    if sizes.sum() < _SMALL_SUM:
        return given.astype(np.int64, copy=False)
    return np.array(list(map(int, given.tolist())), object)


def as_weight(value: Any, where: Callable[[int], str], index: int = 0) -> int | float:
    """One weight, as an int if it is exactly one."""
    if not isinstance(value, numbers.Real | Decimal | np.bool_):
        shown = quote(repr(value))[1:-1]
        raise InputError(f"{where(index)} must be a real number, not {shown}")
    try:
        rounded = float(value)
    except (OverflowError, ValueError):
        rounded = 2 * MAX_WEIGHT
    if not math.isfinite(rounded):
        raise InputError(f"{where(index)} must be finite, not {rounded}")
    if abs(rounded) > MAX_WEIGHT:
        raise InputError(f"{where(index)} is past the limit of {MAX_WEIGHT:g}")
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    return rounded if (whole := whole_number(value)) is None else whole


def joined(parts: Sequence[Array]) -> Array:
    """Checked weights, end to end."""
    return as_weights(np.concatenate([np.empty(0, np.int64), *parts]), str)
