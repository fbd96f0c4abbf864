"""Evaluates signed clauses in 64 models at a time, with a bit for each model."""

from gpusat.native.jit import at, jit, wide
from gpusat.program.arrays import I32, I64, U8


@jit
def any_false_clause(
    models: U8,
    count: int,
    n: int,
    literals: I32,
    offsets: I64,
    m: int,
    true_in: I64,
    octet: U8,
) -> int:
    for first in range(0, count, 64):
        # Eight models at a time, in bytes, which LLVM turns into wide vector operations.
        for eighth in range(first, first + 64, 8):
            for model in range(eighth, eighth + 8):
                values = at(models, min(model, count - 1) * n)  # a short block repeats its last
                for variable in range(n):
                    octet[variable] = octet[variable] << 1 | values[variable]
            for variable in range(n):
                true_in[variable] = true_in[variable] << 8 | wide(octet[variable])
        for clause in range(m):
            holds_in = 0
            for i in range(offsets[clause], offsets[clause + 1]):
                literal = wide(literals[i])
                holds_in |= true_in[abs(literal) - 1] ^ literal >> 63  # all ones if it is negative
            if holds_in != -1:
                return 1
    return 0
