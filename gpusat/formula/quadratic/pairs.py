"""Finds and adds up the entries that name the same pair of variables."""

import numpy as np

from gpusat.program.arrays import I64, Array


def pair_keys(rows: Array, columns: Array) -> I64:
    """One integer for each entry, the same for (i, j) and (j, i)."""
    return np.minimum(rows, columns).astype(np.int64) << 32 | np.maximum(rows, columns)


def summed(keys: I64, weights: Array) -> tuple[I64, Array]:
    """The distinct keys in order and each one's total weight, less those whose total is 0."""
    if (keys[1:] <= keys[:-1]).any():
        # Floats must be added in the same order on every machine.
        order = np.argsort(keys, kind="stable" if weights.dtype.kind == "f" else None)
        keys = keys[order]
        firsts = np.flatnonzero(np.diff(keys, prepend=-1))
        keys, weights = keys[firsts], np.add.reduceat(weights[order], firsts)
    return keys[weights != 0], weights[weights != 0]


def is_symmetric(rows: Array, columns: Array, weights: Array) -> bool:
    keys = pair_keys(rows, columns)
    upper, lower = (summed(keys[half], weights[half]) for half in (rows < columns, rows > columns))
    return all(map(np.array_equal, upper, lower))
