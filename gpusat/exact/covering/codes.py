"""Covering codes: every assignment lies within a known radius of some word.

Block codes are linear and built greedily. The greedy choice then needs a table of only
2^(check bits) syndromes, not 2^length words, so blocks can be long and joining them loses little.
"""

from collections.abc import Callable
from functools import cache
from math import comb
from typing import NamedTuple

import numpy as np

from gpusat.program.arrays import I64, Array

_LARGEST_BALL = 1 << 18  # bounds the table, and with it the time to build one block's code
_LONGEST_BLOCK = 64


class Code(NamedTuple):
    radius: int
    basis: list[list[int]]  # each as the positions of its ones; the code words are all their XORs


def ball_size(length: int, radius: int) -> int:
    return sum(comb(length, distance) for distance in range(radius + 1))


def covering_code(n: int, k: int, poll: Callable[[], None]) -> Code:
    """A code of length n and radius about n/(k + 1): block codes side by side, radii added."""
    longest = max(
        length
        for length in range(1, _LONGEST_BLOCK + 1)
        if ball_size(length, length // (k + 1)) <= _LARGEST_BALL
        and (length % (k + 1) == 0 or length <= k)
    )
    # That length is a multiple of k + 1, or has radius 0. Allow a few more bits at the same radius.
    longest = min(longest + k // 2, _LONGEST_BLOCK)
    blocks, basis, total = -(-n // longest), [], 0
    for block in range(blocks):
        poll()
        start, end = block * n // blocks, (block + 1) * n // blocks
        radius = min(end // (k + 1) - total, longest // (k + 1))
        total += radius
        basis += [[start + place for place in word] for word in block_code(end - start, radius)]
    return Code(total, basis)


@cache
def block_code(length: int, radius: int) -> list[list[int]]:
    """The basis of the smallest code that the greedy choice finds with this covering radius."""
    checks = ball_size(length, radius).bit_length() - 1  # the sphere-covering bound
    while (columns := _parity_checks(length, radius, checks)) is None:
        checks -= 1
    return [
        [*(bit for bit in range(checks) if column >> bit & 1), checks + i]
        for i, column in enumerate(columns)
    ]


def _parity_checks(length: int, radius: int, checks: int) -> list[int] | None:
    """The columns after the identity in a parity-check matrix, if they are proved to cover.

    A word is within r of the code exactly when its syndrome is a sum of at most r columns.
    `distance` holds that least number for every syndrome, so its maximum is the covering radius.
    """
    syndromes = np.arange(1 << checks)
    distance, columns = np.bitwise_count(syndromes), []
    for _ in range(length - checks):
        # How many uncovered syndromes each possible column would cover: an XOR convolution.
        gains = _hadamard(_hadamard(distance > radius) * _hadamard(distance < radius))
        columns.append(int(gains.argmax()))
        distance = np.minimum(distance, distance[syndromes ^ columns[-1]] + 1)
    return columns if distance.max() <= radius else None


def _hadamard(values: Array) -> I64:
    """The fast Walsh-Hadamard transform, unnormalised."""
    now, half = values.astype(np.int64), len(values) // 2
    following = np.empty_like(now)
    for _ in range(half.bit_length()):
        np.add(now[0::2], now[1::2], out=following[:half])
        np.subtract(now[0::2], now[1::2], out=following[half:])
        now, following = following, now
    return now
