"""Arithmetic on the top of a stack of naturals. Zero has no limbs."""

from gpusat.exact.dpll.naturals import LIMB_BITS
from gpusat.native.jit import inline, jit
from gpusat.program.arrays import I64

MASK = (1 << LIMB_BITS) - 1


@inline
def limbs(stack: I64) -> int:
    """The top number's length, which is 0 only for zero."""
    return stack[stack[0]]


@jit
def place(stack: I64, start: int, source: I64, first: int, size: int) -> None:
    """Make source[first:first + size] the top number, at `start`, without its leading zeros."""
    while size and source[first + size - 1] == 0:
        size -= 1
    for i in range(size):
        stack[start + i] = source[first + i]
    stack[0], stack[start + size] = start + size, size


@inline
def push_small(stack: I64, value: int) -> None:
    """Push a value of at most one limb."""
    size = value != 0
    stack[stack[0] + 1] = value
    stack[0] += size + 1
    stack[stack[0]] = size


@jit
def push_power(stack: I64, exponent: int, less: int) -> None:
    """Push 2^exponent - less, where `less` is 0 or 1."""
    start, whole = stack[0] + 1, exponent // LIMB_BITS
    for i in range(whole):
        stack[start + i] = less * MASK
    stack[start + whole] = (1 << exponent % LIMB_BITS) - less
    place(stack, start, stack, start, whole + 1)


@inline
def save(stack: I64, target: I64, first: int) -> None:
    """Copy the top number out, as its size and then its limbs."""
    size = target[first] = limbs(stack)
    for i in range(size):
        target[first + 1 + i] = stack[stack[0] - size + i]


@inline
def push_saved(stack: I64, source: I64, first: int) -> None:
    place(stack, stack[0] + 1, source, first + 1, source[first])


@jit
def add(stack: I64) -> None:
    b_size = limbs(stack)
    b = stack[0] - b_size
    a_size = stack[b - 1]
    a, size, carry = b - 1 - a_size, max(a_size, b_size) + 1, 0
    for i in range(size):
        carry += (stack[a + i] if i < a_size else 0) + (stack[b + i] if i < b_size else 0)
        stack[a + i] = carry & MASK
        carry >>= LIMB_BITS
    place(stack, a, stack, a, size)


@jit
def multiply(stack: I64) -> int:
    """Replace the top two numbers by their product. Returns the ticks."""
    b_size, out = limbs(stack), stack[0] + 1
    b = stack[0] - b_size
    a_size = stack[b - 1]
    a = b - 1 - a_size
    for i in range(a_size):
        stack[out + i] = 0
    for j in range(b_size):
        carry = 0
        for i in range(a_size):
            carry += stack[out + i + j] + stack[a + i] * stack[b + j]
            stack[out + i + j] = carry & MASK
            carry >>= LIMB_BITS
        stack[out + a_size + j] = carry
    place(stack, a, stack, out, a_size + b_size)
    return 10 + a_size * b_size
