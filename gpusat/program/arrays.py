"""The array types that host code and kernels share, and how their arrays grow."""

from typing import Any, TypeAlias

import numpy as np

U8: TypeAlias = np.ndarray[Any, np.dtype[np.uint8]]
I32: TypeAlias = np.ndarray[Any, np.dtype[np.int32]]
U32: TypeAlias = np.ndarray[Any, np.dtype[np.uint32]]
I64: TypeAlias = np.ndarray[Any, np.dtype[np.int64]]
Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]


def enlarged(array: Array, size: int, keep: int) -> Array:
    """A new array of `size` entries that begins with the first `keep` of this one."""
    larger = np.empty(size, array.dtype)
    larger[:keep] = array[:keep]
    return larger
