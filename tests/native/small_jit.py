"""Functions that compile quickly, for the tests of compiling itself."""

from gpusat.native.jit import jit


@jit
def times(values, factor):
    return values[0] * factor


@jit
def fill(values, count):
    """On Apple's systems, LLVM may turn this loop into a call of `memset_pattern16`."""
    for i in range(count):
        values[i] = 0x01020304
    return 0


@jit
def root(x):
    return int(x**0.37)


@jit
def clear(values, count):
    """LLVM turns this loop into a call of `memset`."""
    for i in range(count):
        values[i] = 0
    return 0
