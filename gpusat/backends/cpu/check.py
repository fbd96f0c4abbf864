"""Moves the lanes whose assignment is a model from OPEN to SOLVED: the twin of check.cu."""

from gpusat.backends.cpu.clauses import satisfying
from gpusat.backends.cpu.pack import blend, get, put, rows_from
from gpusat.native.jit import jit
from gpusat.program.arrays import I32, I64, U32
from gpusat.program.layout import OPEN, SOLVED
from gpusat.program.stages import N


@jit
def check(
    launch: I64, rows: U32, totals: I64, starts: I32, literals: I32, m: int,
    values_row: int, result_row: int,
) -> int:  # fmt: skip
    values, result = rows_from(rows, values_row), rows_from(rows, result_row)
    still_open, solved = get(rows, OPEN), get(rows, SOLVED)
    models = satisfying(values, starts, literals, m, still_open)
    if values_row != result_row:
        for variable in range(launch[N]):
            put(result, variable, blend(solved, get(result, variable), get(values, variable)))
    put(rows, OPEN, still_open & ~models)
    put(rows, SOLVED, solved | models)
    return 1
