"""Passes in a fixed order, one at a time, which learn a resolvent from each conflict."""

from gpusat.backends.cpu.random import splitmix
from gpusat.native.jit import inline, jit, shift_right, wide
from gpusat.problems.sample.samplers import directional as k
from gpusat.problems.sample.samplers.directional import DirectionalState
from gpusat.program.layout import PROBABILITY_BITS


@inline
def forcing(s: DirectionalState, literal: int) -> int:
    """A clause whose other literals are all false, or NONE."""
    clause = wide(s.head[literal])
    while clause != k.NONE:
        i, end = s.starts[clause] + 1, s.starts[clause + 1]
        while i < end and s.is_false[s.literals[i]]:
            i += 1
        s.registers[k.TICKS] += 6 + i - s.starts[clause]
        if i == end:
            break
        clause = wide(s.link[clause])
    return clause


@inline
def mark_others(s: DirectionalState, clause: int) -> None:
    for i in range(s.starts[clause] + 1, s.starts[clause + 1]):
        s.seen[s.literals[i] >> 1] = 1


@inline
def is_redundant(s: DirectionalState, variable: int) -> bool:
    """Whether the rest of the resolvent forced this variable, or nothing but a unit clause did."""
    clause = s.reason[variable]
    if clause == k.NONE:
        return False
    for i in range(s.starts[clause] + 1, s.starts[clause + 1]):
        if not s.seen[s.literals[i] >> 1]:
            return False
    return True


@inline
def add_resolvent(s: DirectionalState, conflicting: int) -> int:
    """Resolve the marked variables away, last first, as far as one that was guessed. Returns it."""
    clause = s.registers[k.CLAUSES]
    start = end = wide(s.starts[clause])
    for variable in range(conflicting - 1, -1, -1):
        if not s.seen[variable]:
            continue
        s.seen[variable] = 0
        if end == start and s.reason[variable] != k.NONE:
            mark_others(s, wide(s.reason[variable]))
        elif not is_redundant(s, variable):
            s.literals[end] = 2 * variable + s.is_false[2 * variable + 1]
            end += 1
    s.starts[clause + 1] = end
    s.registers[k.CLAUSES] += 1
    s.registers[k.TICKS] += conflicting + 20 * (end - start)
    return wide(s.literals[start] >> 1)


@jit
def learn(s: DirectionalState, limit: int) -> int:
    """Run passes and add their resolvents, until the limit of ticks.

    Returns 1 at that limit, and 0 if no more can or need be learned.
    The clauses must have a model, so that no resolvent is empty.
    """
    registers = s.registers
    while registers[k.TICKS] < limit:
        for clause in range(registers[k.LINKED], registers[k.CLAUSES]):
            literal = s.literals[s.starts[clause]]
            s.link[clause], s.head[literal] = s.head[literal], clause
        registers[k.LINKED] = registers[k.CLAUSES]
        if (
            registers[k.CLEAN] >= k.ENOUGH_CLEAN
            or s.starts[registers[k.CLAUSES]] + s.n > s.capacity
        ):
            return 0
        variable = registers[k.PLACE]
        if variable == s.n:
            registers[k.PLACE] = 0
            registers[k.CLEAN] += 1
            continue
        to_true, to_false = forcing(s, 2 * variable), forcing(s, 2 * variable + 1)
        if to_true != k.NONE and to_false != k.NONE:
            mark_others(s, to_true)
            mark_others(s, to_false)
            registers[k.PLACE], registers[k.CLEAN] = add_resolvent(s, variable), -1
            continue
        bits, registers[k.RANDOM] = splitmix(registers[k.RANDOM])
        guess = shift_right(bits, 64 - PROBABILITY_BITS) < s.chances[variable]
        value = to_true != k.NONE or (guess and to_false == k.NONE)
        s.is_false[2 * variable], s.is_false[2 * variable + 1] = not value, value
        s.reason[variable] = max(to_true, to_false)
        registers[k.PLACE] += 1
        registers[k.TICKS] += 10
    return 1
