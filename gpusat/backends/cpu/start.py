"""Sets up the header and flip counters, and draws a uniform assignment: the twin of start.cu."""

from gpusat.backends.cpu.pack import all_if, put
from gpusat.backends.cpu.random import draw, pack_stream
from gpusat.backends.cpu.range import asked_for
from gpusat.backends.cpu.word import splat
from gpusat.native.jit import jit
from gpusat.program.arrays import I64, U32
from gpusat.program.layout import COUNTER, FOR_START, OPEN, RANK, SOLVED, UNRANKED
from gpusat.program.stages import COUNTER_START, PLANES, N


@jit
def start(launch: I64, rows: U32, totals: I64, values_row: int) -> int:
    put(rows, OPEN, asked_for(launch))
    put(rows, SOLVED, splat(0))
    put(rows, RANK, splat(UNRANKED))
    for plane in range(launch[PLANES]):
        put(rows, COUNTER + plane, all_if(launch[COUNTER_START] >> plane & 1))
    random = pack_stream(launch, FOR_START)
    for variable in range(launch[N]):
        value, random = draw(random)
        put(rows, values_row + variable, value)
    return 1
