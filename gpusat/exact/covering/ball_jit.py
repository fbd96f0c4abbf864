"""LocalSearch on an explicit stack.

A flipped variable is fixed, which is the thesis's G|l=1. Once a literal's subtree has failed, it is
fixed as false for its siblings. Neither loses a model in the ball.
"""

from gpusat.exact.covering import ball as k
from gpusat.exact.covering.ball import Ball, Counters
from gpusat.formula.clauses import Clauses
from gpusat.native.jit import at, inline, jit, trailing_zeros, wide
from gpusat.program.arrays import I64

NONE = -1


@jit
def flip(c: Counters, registers: I64, variable: int) -> int:
    """Flip a variable and update the false clauses. Returns the ticks."""
    now_true, false = 2 * variable + c.values[variable], registers[k.FALSE]
    c.values[variable] ^= 1
    for i in range(c.first[now_true], c.first[now_true + 1]):
        clause = c.occurs[i]
        c.true_literals[clause] += 1
        if c.true_literals[clause] == 1:
            false -= 1
            last = c.false_clauses[false]
            c.false_clauses[c.place[clause]], c.place[last] = last, c.place[clause]
    for i in range(c.first[now_true ^ 1], c.first[(now_true ^ 1) + 1]):
        clause = c.occurs[i]
        c.true_literals[clause] -= 1
        c.false_clauses[false], c.place[clause] = clause, false
        false += c.true_literals[clause] == 0
    registers[k.FALSE] = false
    return 10 + 3 * (c.first[2 * variable + 2] - c.first[2 * variable])


@inline
def count_true_literals(clauses: Clauses, c: Counters, registers: I64) -> None:
    for clause in range(clauses.m):
        for i in range(clauses.starts[clause], clauses.starts[clause + 1]):
            c.true_literals[clause] += c.values[clauses.literals[i] >> 1] ^ clauses.literals[i] & 1
        if c.true_literals[clause] == 0:
            c.false_clauses[registers[k.FALSE]], c.place[clause] = clause, registers[k.FALSE]
            registers[k.FALSE] += 1


@inline
def pick_clause(clauses: Clauses, c: Counters, registers: I64, flips_left: int) -> tuple[int, int]:
    """The false clause with the fewest free variables, or NONE at a dead end; and the ticks.

    False clauses that share no free variable need a flip each, a lower bound on the distance.
    """
    stamp = registers[k.STAMP] = registers[k.STAMP] + 1
    best, fewest, ticks = NONE, clauses.n + 1, 20
    for i in range(registers[k.FALSE]):
        clause, free, shared = wide(c.false_clauses[i]), 0, False
        start, end = clauses.starts[clause], clauses.starts[clause + 1]
        ticks += 3 * (end - start)
        for j in range(start, end):
            free += c.is_free[clauses.literals[j] >> 1]
            shared |= c.stamps[clauses.literals[j] >> 1] == stamp
        if free == 0:
            return NONE, ticks
        if free < fewest:
            best, fewest = clause, free
        if not shared:
            flips_left -= 1
            if flips_left < 0:
                registers[k.RADIUS_HIT] = 1
                return NONE, ticks
            for j in range(start, end):
                c.stamps[clauses.literals[j] >> 1] = stamp * c.is_free[clauses.literals[j] >> 1]
    return best, ticks


@jit
def local_search(clauses: Clauses, ball: Ball, c: Counters, ticks: int) -> int:
    registers = ball.registers
    if not registers[k.STARTED]:
        registers[k.STARTED] = 1
        count_true_literals(clauses, c, registers)
    while ticks > 0:
        registers[k.NODES] += 1
        if registers[k.FALSE] == 0:
            registers[k.BALLS] += 1
            return k.FOUND
        depth = registers[k.DEPTH]
        clause, spent = pick_clause(clauses, c, registers, ball.radius - depth)
        ticks -= spent
        frame = at(c.frames, depth * k.FRAME)
        frame[k.CURSOR] = frame[k.END] = 0
        frame[k.MARK] = registers[k.FIXED]
        if clause != NONE:
            frame[k.CURSOR], frame[k.END] = clauses.starts[clause], clauses.starts[clause + 1]
        skip = ball.path[depth] if depth < ball.path_length else 0

        # Take the next free literal here or, failing that, at the nearest level above.
        while depth >= 0:
            frame = at(c.frames, depth * k.FRAME)
            if frame[k.CURSOR] < frame[k.END]:
                variable = clauses.literals[frame[k.CURSOR]] >> 1
                frame[k.CURSOR] += 1
                if c.is_free[variable]:
                    c.is_free[variable], c.fixed[registers[k.FIXED]] = 0, variable
                    registers[k.FIXED] += 1
                    if skip == 0:
                        ticks -= flip(c, registers, variable)
                        break
                    skip -= 1
                continue
            if ball.path_length and depth <= ball.path_length:
                return k.EMPTY
            for i in range(frame[k.MARK], registers[k.FIXED]):
                c.is_free[c.fixed[i]] = 1
            registers[k.FIXED] = frame[k.MARK]
            depth -= 1
            if depth >= 0:
                ticks -= flip(c, registers, wide(c.fixed[registers[k.FIXED] - 1]))
        registers[k.DEPTH] = depth + 1

        if depth < 0:
            registers[k.BALLS] += 1
            if not registers[k.RADIUS_HIT]:
                return k.REFUTED
            # Move to the next centre: Gray code i flips the bit at i's lowest set bit.
            registers[k.RADIUS_HIT], step = 0, trailing_zeros(registers[k.BALLS])
            if step == c.steps.m:
                return k.EMPTY
            for i in range(c.steps.starts[step], c.steps.starts[step + 1]):
                ticks -= flip(c, registers, c.steps.literals[i] >> 1)
    return k.PAUSED
