"""The CPU back end: Numba twins of the CUDA kernels, which work on a word instead of a pack.

Each has the name of its twin in kernels/, where the method is explained, and returns the number of
rounds that it did.
"""
