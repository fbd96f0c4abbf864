"""What a caller's container means. Imports nothing heavy.

Iterating is not enough: it gives a mapping's keys without their values, a set's members in no
fixed order, and a table's labels or columns in place of its rows.
"""

import io
import sys
from collections.abc import Iterator, Mapping, MappingView, Sequence, Set
from typing import Any

from gpusat.errors import InputError


def members(value: Any, requirement: str, ordered: bool = False) -> Iterator[Any]:
    """Iterate over the value, unless that would lose some of its meaning."""
    if type(value) in (list, tuple):
        return iter(value)
    advice = ""
    if has_values(value):
        advice = "; its values would be lost"
    elif hasattr(type(value), "columns"):
        advice = "; pass the rows of the columns that you mean, as with .to_numpy()"
    elif is_masked(value):
        advice = "; its mask would be lost"
    elif ordered and is_unordered(value):
        advice = ", which has no order"
    elif not isinstance(value, str | bytes | bytearray | io.IOBase):
        try:
            return iter(value)
        except TypeError:
            pass
    raise InputError(f"{requirement}, not {type(value).__name__}{advice}")


def has_values(value: object) -> bool:
    """Whether this is a mapping, other than one that only serves as an ordered set of its keys."""
    return isinstance(value, Mapping) and not any(
        all(entry is filler for entry in value.values()) for filler in (None, True)
    )


def is_unordered(value: object) -> bool:
    # A dict's keys and the sorted sets of other libraries are sets too, but have an order.
    return (
        isinstance(value, Set) and not isinstance(value, MappingView | Sequence) and len(value) > 1
    )


def loaded(library: str, name: str) -> Any:
    """A library's class for `isinstance`, without an import: until it exists, no value is one.

    Another thread may still be importing the library, so its module can lack the class.
    """
    return getattr(sys.modules.get(library), name, ())


def is_series(value: object) -> bool:
    """Whether this is a pandas column, which is both a sequence and a mapping from its index."""
    return isinstance(value, loaded("pandas", "Series"))


def is_masked(value: object) -> bool:
    is_array = isinstance(value, loaded("numpy.ma", "MaskedArray"))
    return is_array and bool(sys.modules["numpy.ma"].is_masked(value))
