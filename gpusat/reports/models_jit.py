"""Formats models as lists of signed integers."""

from gpusat.native.jit import as_int64, at, jit
from gpusat.program.arrays import I64, U8

MINUS = ord("-")


@jit
def signed_lists(
    models: U8, count: int, n: int, digits: I64, lengths: U8, between: int, ends: U8, before: int,
    both: int, text: U8,
) -> int:  # fmt: skip
    """Write the models into `text`, and return its size.

    `ends` has the `before` bytes that open a list, then those that end it.
    """
    size = 0
    for model in range(count):
        for i in range(before):
            text[size + i] = ends[i]
        size += before
        for variable in range(n):
            # No branch: the sign is always written, and the digits overwrite it if it is not meant.
            text[size] = MINUS
            size += 1 - models[model * n + variable]
            as_int64(at(text, size))[0] = digits[variable]
            size += lengths[variable] + 1
            text[size - 1] = between
        size -= n > 0
        for i in range(before, both):
            text[size] = ends[i]
            size += 1
    return size
