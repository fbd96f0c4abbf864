"""Tarjan's algorithm (1972) on the implication graph, without recursion.

The graph is not built: literal l implies the other literal of each clause that contains ¬l.
"""

from gpusat.exact import twosat as k
from gpusat.exact.twosat import Tarjan
from gpusat.formula.clauses import Clauses
from gpusat.native.jit import inline, jit, wide
from gpusat.program.arrays import I32

STEP_TICKS = 30  # mostly cache misses


@inline
def enter(t: Tarjan, first: I32, literal: int) -> None:
    registers = t.registers
    registers[k.VISITED] += 1
    t.number[literal] = t.low[literal] = registers[k.VISITED]
    t.cursor[literal] = first[literal ^ 1]
    t.path[registers[k.DEPTH]] = t.open[registers[k.OPEN]] = literal
    registers[k.DEPTH] += 1
    registers[k.OPEN] += 1


@jit
def strong_components(clauses: Clauses, first: I32, occurs: I32, t: Tarjan, ticks: int) -> int:
    """Run Tarjan's algorithm for one slice. Returns 1 when every literal has its component."""
    registers = t.registers
    for _ in range(ticks // STEP_TICKS):
        if registers[k.DEPTH] == 0:
            if registers[k.ROOT] == 2 * clauses.n:
                return 1
            if t.number[registers[k.ROOT]] == 0:
                enter(t, first, registers[k.ROOT])
            registers[k.ROOT] += 1
            continue
        literal = t.path[registers[k.DEPTH] - 1]
        if t.cursor[literal] < first[(literal ^ 1) + 1]:
            clause = occurs[t.cursor[literal]]
            # XOR cancels ¬literal and leaves the other one. For a unit (l), ¬l implies l.
            ends = clauses.literals[clauses.starts[clause]]
            implied = ends ^ clauses.literals[clauses.starts[clause + 1] - 1] ^ literal ^ 1
            if t.number[implied] == 0:
                enter(t, first, wide(implied))  # the edge is taken again on return
                continue
            if t.component[implied] == 0:
                t.low[literal] = min(t.low[literal], t.low[implied])
            t.cursor[literal] += 1
            continue
        registers[k.DEPTH] -= 1
        if t.low[literal] == t.number[literal]:
            registers[k.COMPONENTS] += 1
            while t.component[literal] == 0:
                registers[k.OPEN] -= 1
                t.component[t.open[registers[k.OPEN]]] = registers[k.COMPONENTS]
    return 0
