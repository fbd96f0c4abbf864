"""The group's order of variables, by an inside-out Fisher-Yates shuffle: the twin of shuffle.cu."""

from gpusat.backends.cpu.pack import rows_from
from gpusat.backends.cpu.random import below, scalar_stream, splitmix
from gpusat.native.jit import jit
from gpusat.program.arrays import I32, I64, U32
from gpusat.program.layout import FOR_ORDER, GROUP
from gpusat.program.stages import ORIGIN, SEED, N


@jit
def shuffle(
    launch: I64, rows: U32, totals: I64, variables: I32, shuffled: int, order_row: int
) -> int:
    order = rows_from(rows, order_row)
    random = scalar_stream(launch[SEED], launch[ORIGIN] // GROUP, FOR_ORDER, 0)
    for i in range(launch[N]):
        bits, random = splitmix(random)
        place = below(bits, i + 1) if i < shuffled else i
        order[i] = order[place]
        order[place] = variables[i]
    return 1
