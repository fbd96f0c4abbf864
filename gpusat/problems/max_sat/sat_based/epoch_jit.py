"""An epoch: for each false target in turn, a call of the solver that assumes it."""

from gpusat.exact.cdcl import solver as cdcl
from gpusat.exact.cdcl.solver import CdclState
from gpusat.native.jit import inline, jit, wide
from gpusat.problems.max_sat.sat_based import solver as k
from gpusat.problems.max_sat.sat_based.solver import Guide
from gpusat.problems.max_sat.sat_based.solver_jit import keep_assumptions, solve
from gpusat.program.arrays import I64

PATIENCE_FOR_A_GAIN = 10


@inline
def holds(g: Guide, literal: int) -> bool:
    return g.model[literal >> 1] == literal & 1


@inline
def take_model(s: CdclState, g: Guide) -> None:
    """Go on from the solver's model if it is no worse, or if the epoch wanders."""
    registers, cost = g.registers, g.registers[k.SUM]
    if cost <= registers[k.COST] or registers[k.WANDERS]:
        registers[k.PATIENCE] += PATIENCE_FOR_A_GAIN * (cost < registers[k.COST])
        registers[k.COST] = cost
        for variable in range(s.n):
            g.model[variable] = s.value[2 * variable] < 0
    if cost <= registers[k.BEST]:
        registers[k.BEST] = cost
        for variable in range(s.n):
            g.best[variable] = g.model[variable]
    if not registers[k.FIXES]:
        for i in range(registers[k.NEXT], registers[k.TARGETS]):
            g.tried[i] |= s.value[g.targets[i]] > 0
    s.registers[cdcl.TICKS] += s.n + 2 * registers[k.TARGETS]


@inline
def assume_next_target(s: CdclState, g: Guide) -> bool:
    """False if the epoch has none left."""
    registers = g.registers
    while registers[k.NEXT] < registers[k.TARGETS] and registers[k.PATIENCE] > 0:
        place = registers[k.NEXT]
        target = g.assumptions[registers[k.FIXED]] = wide(g.targets[place])
        if not (holds(g, target) or g.tried[place]):
            g.tried[place] = 1
            registers[k.ASSUMED] = registers[k.FIXED] + 1
            registers[k.GIVE_UP] = s.registers[cdcl.CONFLICTS] + registers[k.CONFLICTS_IN_A_CALL]
            return True
        registers[k.FIXED] += wide(registers[k.FIXES] != 0 and holds(g, target))
        registers[k.NEXT] += 1
    return False


@jit
def search(s: CdclState, g: Guide, limit: I64) -> int:
    """Go on with the epoch. With no targets, make just one call, under the host's assumptions."""
    registers = g.registers
    if registers[k.CURSOR] == k.STALE:
        registers[k.CURSOR] = 0
        keep_assumptions(s, g, wide(0))
    while True:
        is_between_calls = registers[k.TARGETS] and registers[k.ASSUMED] == registers[k.FIXED]
        if is_between_calls and not assume_next_target(s, g):
            return k.EPOCH_OVER
        reason = solve(s, g, limit[0])
        if reason == cdcl.MODEL:
            registers[k.PATIENCE] -= 1
            take_model(s, g)
        elif reason == k.GAVE_UP:
            registers[k.PATIENCE] -= 1
        elif reason != cdcl.ASSUMPTION_REFUTED:
            return reason
        registers[k.CALLS] += 1
        if not registers[k.TARGETS]:
            return reason
        keep_assumptions(s, g, registers[k.FIXED])
        registers[k.ASSUMED] = registers[k.FIXED]
