"""Points a CDCL solver at an assignment."""

from gpusat.exact.cdcl.solver import CdclState
from gpusat.exact.cdcl.solver_jit import backtrack
from gpusat.native.jit import jit, wide
from gpusat.program.arrays import U8


@jit
def rephase(s: CdclState, values: U8) -> int:
    backtrack(s, wide(0))
    for variable in range(s.n):
        s.phase[variable] = 1 - values[variable]
    return 0
