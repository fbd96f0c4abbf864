"""LocalSearch on an explicit stack.

A flipped variable is fixed, which is the thesis's G|l=1. Once a literal's subtree has failed, it is
fixed as false for its siblings. Neither loses a model in the ball.
"""

from gpusat.exact import ball as k
from gpusat.exact.ball import Balls
from gpusat.formula.clauses import Clauses
from gpusat.native.jit import at, inline, jit, trailing_zeros, wide

NONE = -1


@jit
def flip(b: Balls, variable: int) -> int:
    """Returns the effort."""
    now_true, false = 2 * variable + b.values[variable], b.registers[k.FALSE]
    b.values[variable] ^= 1
    for i in range(b.first[now_true], b.first[now_true + 1]):
        clause = b.holders[i]
        b.true_literals[clause] += 1
        if b.true_literals[clause] == 1:
            false -= 1
            last = b.false_clauses[false]
            b.false_clauses[b.place[clause]], b.place[last] = last, b.place[clause]
    for i in range(b.first[now_true ^ 1], b.first[(now_true ^ 1) + 1]):
        clause = b.holders[i]
        b.true_literals[clause] -= 1
        b.false_clauses[false], b.place[clause] = clause, false
        false += b.true_literals[clause] == 0
    b.registers[k.FALSE] = false
    return 10 + 3 * (b.first[2 * variable + 2] - b.first[2 * variable])


@inline
def count_true_literals(clauses: Clauses, b: Balls) -> None:
    for clause in range(clauses.m):
        for i in range(clauses.starts[clause], clauses.starts[clause + 1]):
            b.true_literals[clause] += b.values[clauses.literals[i] >> 1] ^ clauses.literals[i] & 1
        if b.true_literals[clause] == 0:
            b.false_clauses[b.registers[k.FALSE]], b.place[clause] = clause, b.registers[k.FALSE]
            b.registers[k.FALSE] += 1


@inline
def pick_clause(clauses: Clauses, b: Balls, flips_left: int) -> tuple[int, int]:
    """The false clause with the fewest free variables, or NONE at a dead end; and the effort.

    False clauses that share no free variable need a flip each, which bounds the distance.
    """
    stamp = b.registers[k.STAMP] = b.registers[k.STAMP] + 1
    best, fewest, effort = NONE, clauses.n + 1, 20
    for i in range(b.registers[k.FALSE]):
        clause, free, shared = wide(b.false_clauses[i]), 0, False
        start, end = clauses.starts[clause], clauses.starts[clause + 1]
        effort += 3 * (end - start)
        for j in range(start, end):
            free += b.is_free[clauses.literals[j] >> 1]
            shared |= b.stamps[clauses.literals[j] >> 1] == stamp
        if free == 0:
            return NONE, effort
        if free < fewest:
            best, fewest = clause, free
        if not shared:
            flips_left -= 1
            if flips_left < 0:
                b.registers[k.CUT] = 1
                return NONE, effort
            for j in range(start, end):
                b.stamps[clauses.literals[j] >> 1] = stamp * b.is_free[clauses.literals[j] >> 1]
    return best, effort


@jit
def local_search(clauses: Clauses, b: Balls, effort: int) -> int:
    registers = b.registers
    if not registers[k.STARTED]:
        registers[k.STARTED] = 1
        count_true_literals(clauses, b)
    while effort > 0:
        registers[k.NODES] += 1
        if registers[k.FALSE] == 0:
            registers[k.BALLS] += 1
            return k.FOUND
        depth = registers[k.DEPTH]
        clause, spent = pick_clause(clauses, b, b.radius - depth)
        effort -= spent
        frame = at(b.frames, depth * k.FRAME)
        frame[k.CURSOR] = frame[k.END] = 0
        frame[k.MARK] = registers[k.FIXED]
        if clause != NONE:
            frame[k.CURSOR], frame[k.END] = clauses.starts[clause], clauses.starts[clause + 1]
        skip = b.path[depth] if depth < b.path_length else 0

        # Take the next free literal here or, failing that, at the nearest level above.
        while depth >= 0:
            frame = at(b.frames, depth * k.FRAME)
            if frame[k.CURSOR] < frame[k.END]:
                variable = clauses.literals[frame[k.CURSOR]] >> 1
                frame[k.CURSOR] += 1
                if b.is_free[variable]:
                    b.is_free[variable], b.fixed[registers[k.FIXED]] = 0, variable
                    registers[k.FIXED] += 1
                    if skip == 0:
                        effort -= flip(b, variable)
                        break
                    skip -= 1
                continue
            if b.path_length and depth <= b.path_length:
                return k.EMPTY
            for i in range(frame[k.MARK], registers[k.FIXED]):
                b.is_free[b.fixed[i]] = 1
            registers[k.FIXED] = frame[k.MARK]
            depth -= 1
            if depth >= 0:
                effort -= flip(b, wide(b.fixed[registers[k.FIXED] - 1]))
        registers[k.DEPTH] = depth + 1

        if depth < 0:
            registers[k.BALLS] += 1
            if not registers[k.CUT]:
                return k.REFUTED
            registers[k.CUT], step = 0, trailing_zeros(registers[k.BALLS])
            if step == b.steps.m:
                return k.EMPTY
            for i in range(b.steps.starts[step], b.steps.starts[step + 1]):
                effort -= flip(b, b.steps.literals[i] >> 1)
    return k.PAUSED
