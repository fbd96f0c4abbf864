"""A stack of integers of any size, for compiled code that cannot allocate.

Word 0 holds the index of the top word. A number is its limbs, lowest first, and then their count.
"""

import numpy as np

from gpusat.program.arrays import I64, enlarged

LIMB_BYTES = 3
LIMB_BITS = 8 * LIMB_BYTES


def headroom(n: int) -> int:
    """Enough free words for one step of a search whose numbers are at most 2^n."""
    return 3 * (n // LIMB_BITS + 4)


def new(n: int) -> I64:
    return np.zeros(2 * headroom(n), np.int64)


def with_room(stack: I64, n: int) -> tuple[I64, int]:
    """The stack, enlarged if need be, and the highest top from which a step is safe."""
    if stack[0] + headroom(n) >= len(stack):
        stack = enlarged(stack, 2 * len(stack), stack[0] + 1)
    return stack, len(stack) - headroom(n) - 1


def contents(stack: I64) -> list[int]:
    numbers, top = [], int(stack[0])
    while top:
        size = int(stack[top])
        limbs = stack[top - size : top].astype("<u4").view(np.uint8).reshape(size, 4)
        numbers.append(int.from_bytes(limbs[:, :LIMB_BYTES].tobytes(), "little"))
        top -= size + 1
    return numbers
