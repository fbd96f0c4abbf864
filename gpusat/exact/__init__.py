"""The deterministic algorithms, on the CPU.

Most are a host module and a compiled `_jit` module. The compiled search is resumable: it runs for
a number of ticks (very roughly nanoseconds, but counted, so reproducible) and returns PAUSED. Its
scalars survive in an array of `registers`, and its recursion in an array of `frames`. Both are
indexed by constants, of which the last (REGISTERS, FRAME) is the size.

Literal 2v is variable v and 2v + 1 its negation. The clauses that contain literal l are
`occurs[first[l]:first[l + 1]]`.
"""
