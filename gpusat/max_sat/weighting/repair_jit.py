"""Points a CDCL solver at an assignment."""

from gpusat.arrays import U8
from gpusat.exact.cdcl.solver import State
from gpusat.exact.cdcl.solver_jit import backtrack
from gpusat.native.jit import jit, wide


@jit
def rephase(s: State, values: U8) -> int:
    backtrack(s, wide(0))
    for variable in range(s.n):
        s.phase[variable] = 1 - values[variable]
    return 0
