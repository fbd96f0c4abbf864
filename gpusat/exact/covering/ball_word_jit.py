"""LocalSearch on one word of variables. It prunes as `ball_jit` does, and a little more."""

from gpusat.exact.covering import ball as k
from gpusat.exact.covering.ball import Ball
from gpusat.exact.covering.ball_word import FRAME, FREE, ROWS, UNTRIED, VALUES, Tables
from gpusat.formula.clauses import Clauses
from gpusat.native.jit import at, inline, jit, popcount, trailing_zeros
from gpusat.program.arrays import I64


@jit
def tabulate(clauses: Clauses, steps: Clauses, t: Tables) -> int:
    for step in range(steps.m):
        for i in range(steps.starts[step], steps.starts[step + 1]):
            t.steps[step] |= 1 << (steps.literals[i] >> 1)
    for clause in range(clauses.m):
        negated = 0
        for i in range(clauses.starts[clause], clauses.starts[clause + 1]):
            t.variables[clause] |= 1 << (clauses.literals[i] >> 1)
            negated |= (clauses.literals[i] & 1) << (clauses.literals[i] >> 1)
        for row in range(ROWS):
            shift = 8 * (row >> 8)
            all_false = (row ^ negated >> shift) & t.variables[clause] >> shift & 255 == 0
            t.unsatisfied[(clause >> 6) * ROWS + row] |= all_false << (clause & 63)
    return 0


@inline
def list_false(t: Tables, values: int, false: I64) -> int:
    """List the false clauses as their variables, and return how many there are."""
    count = 0
    for word in range(t.words):
        bits = -1
        for byte in range(8):
            bits &= t.unsatisfied[word * ROWS + 256 * byte + (values >> 8 * byte & 255)]
        while bits:
            false[count] = t.variables[64 * word + trailing_zeros(bits)]
            count += 1
            bits ^= 1 << trailing_zeros(bits)
    return count


@inline
def pack_disjoint(false: I64, count: int, free: int) -> tuple[int, int]:
    """Greedily take false clauses that share no free variable: how many, and their variables."""
    taken = union = 0
    for i in range(count):
        apart = false[i] & union == 0
        taken += apart
        union |= false[i] & free & -apart
    return taken, union


@inline
def shortest(false: I64, count: int, free: int) -> int:
    """The free variables of the false clause that has fewest."""
    best = 1 << 62
    for i in range(count):
        best = min(best, popcount(false[i] & free) << 32 | i)
    return false[best & 0xFFFFFFFF] & free


@inline
def take_next(frame: I64) -> int:
    """Take the frame's next untried variable, as a mask, and fix it for the later branches."""
    variable = 1 << trailing_zeros(frame[UNTRIED])
    frame[UNTRIED] ^= variable
    frame[FREE] ^= variable
    return variable


@jit
def local_search(t: Tables, b: Ball, frames: I64, false: I64, ticks: int) -> int:
    registers, depth = b.registers, b.registers[k.DEPTH]
    while ticks > 0:
        registers[k.NODES] += 1
        frame = at(frames, depth * FRAME)
        count = list_false(t, frame[VALUES], false)
        if count == 0:
            registers[k.BALLS] += 1
            registers[k.DEPTH] = depth
            return k.FOUND
        ticks -= 20 + 8 * t.words + 2 * count
        needed, union = pack_disjoint(false, count, frame[FREE])
        if needed >= b.radius - depth:
            # Each disjoint clause needs a flip, so none is left for a variable outside them.
            registers[k.RADIUS_HIT] = 1
            frame[FREE] &= union if needed == b.radius - depth else 0
        frame[UNTRIED] = shortest(false, count, frame[FREE]) if frame[FREE] else 0
        for _ in range(b.path[depth] if depth < b.path_length else 0):
            if frame[UNTRIED]:
                take_next(frame)

        while depth >= 0 and frames[depth * FRAME + UNTRIED] == 0:
            if b.path_length and depth <= b.path_length:
                return k.EMPTY
            depth -= 1
        if depth >= 0:
            frame = at(frames, depth * FRAME)
            flipped = take_next(frame)
            frame[FRAME + VALUES], frame[FRAME + FREE] = frame[VALUES] ^ flipped, frame[FREE]
        else:
            registers[k.BALLS] += 1
            if not registers[k.RADIUS_HIT]:
                return k.REFUTED
            # Move to the next centre in Gray code order.
            registers[k.RADIUS_HIT], step = 0, trailing_zeros(registers[k.BALLS])
            if step == t.step_count:
                return k.EMPTY
            frames[VALUES], frames[FREE] = frames[VALUES] ^ t.steps[step], -1
        depth += 1
    registers[k.DEPTH] = depth
    return k.PAUSED
