"""The DPLL loop for SAT and #SAT, on an explicit stack.

For SAT it counts with every non-zero value taken as 1, and stops at a component's first model. Only
zeros are then cached, since a cached 1 would come without its assignment.
"""

from gpusat.exact.dpll import naturals_jit as naturals, residual as rk, solver as k
from gpusat.exact.dpll.components_jit import build_cache_key, split
from gpusat.exact.dpll.memo import FULL, Memo
from gpusat.exact.dpll.memo_jit import find, insert
from gpusat.exact.dpll.residual import COMPONENT, DEPTH, TICKS, TRAIL, Components, Residual
from gpusat.exact.dpll.residual_jit import enqueue, propagate, undo
from gpusat.exact.dpll.solver import DpllState
from gpusat.native.jit import at, inline, jit, popcount, trailing_zeros, wide
from gpusat.program.arrays import I32, I64

# In limbs. A product this long is set aside, so that many small components cost linear time.
SHORT_FACTOR = 64
# The truth-table rows in which variable i is false: bit j is set where bit i of j is clear.
FALSE_ROWS = tuple(sum(1 << j for j in range(64) if not j >> i & 1) for i in range(6))


@inline
def truth_table(r: Residual, c: Components, component: I32, table: I64) -> int:
    """Count a small component's models, 64 assignments a word, and leave one in `model`.

    Its first six variables select the bit within a word, and the others select the word.
    """
    start = component[rk.VARIABLES]
    size = component[rk.VARIABLES_END] - start
    for i in range(size):
        c.group[c.variables[start + i]] = i
    words = 1 << max(size - 6, 0)
    for word in range(words):
        table[word] = -1 if size >= 6 else (1 << (1 << size)) - 1
    for i in range(component[rk.CLAUSES], component[rk.CLAUSES_END]):
        clause, falsified, high_columns, high_signs = c.clauses[i], -1, 0, 0
        for j in range(r.clauses.starts[clause], r.clauses.starts[clause + 1]):
            literal = r.clauses.literals[j]
            if r.value[literal] == 0:
                column = c.group[literal >> 1]
                if column < 6:
                    falsified &= FALSE_ROWS[column] ^ -(literal & 1)
                else:
                    high_columns |= 1 << (column - 6)
                    high_signs |= (literal & 1) << (column - 6)
        for word in range(words):
            table[word] &= ~falsified if word & high_columns == high_signs else -1
    count = row = 0
    for word in range(words):
        count += popcount(table[word])
        if table[word]:
            row = 64 * word + trailing_zeros(table[word])
    for i in range(size):
        r.model[c.variables[start + i]] = row >> i & 1
    r.registers[TICKS] += 50 + (20 + words // 4) * (
        component[rk.CLAUSES_END] - component[rk.CLAUSES]
    )
    return count


@inline
def in_open_clause(r: Residual, literal: int) -> bool:
    i, end = wide(r.first[literal]), r.first[literal + 1]
    while i < end and r.status[r.occurs[i]] >= rk.TRUE:
        i += 1
    return i < end


@inline
def set_pure_literals(r: Residual, c: Components, component: I32) -> None:
    """Pure literal elimination, which is unsound for counting. It makes more cache keys match."""
    for i in range(component[rk.VARIABLES], component[rk.VARIABLES_END]):
        literal = 2 * c.variables[i]
        if r.value[literal] == 0:
            r.registers[TICKS] += 20
            positive = in_open_clause(r, literal)
            if not positive or not in_open_clause(r, literal + 1):
                enqueue(r, literal + (not positive))
                propagate(r, r.registers[TRAIL] - 1, wide(1))


@inline
def open_branch(r: Residual, c: Components, s: DpllState, frame: I64, base: int) -> None:
    """Propagate the frame's literal, split what is left, and push 2^FREE, or 0 on a conflict."""
    slack = 1
    if frame[k.LITERAL] != rk.NONE:
        enqueue(r, frame[k.LITERAL])
    else:
        i = 0
        while s.assumptions[i] != rk.NONE:
            if r.value[s.assumptions[i]] == 0:
                enqueue(r, wide(s.assumptions[i]))
            slack &= r.value[s.assumptions[i]] > 0
            i += 1
    r.registers[rk.NODES] += 1
    r.registers[TICKS] += 30
    frame[k.NEXT] = frame[k.END] = base
    frame[k.FACTORS] = 1
    if propagate(r, frame[k.MARK], slack):
        if not s.counting:
            set_pure_literals(r, c, at(c.rows, frame[k.ROW]))
        frame[k.END] = split(r, c, frame[k.ROW], base)
        naturals.push_power(s.numbers, s.counting * r.registers[rk.FREE], wide(0))
    else:
        naturals.push_small(s.numbers, wide(0))


@inline
def solve_without_branching(
    r: Residual, c: Components, memo: Memo, s: DpllState, component: I32
) -> bool:
    """Push the component's value from a truth table, a single clause or the cache, if possible."""
    size = component[rk.VARIABLES_END] - component[rk.VARIABLES]
    if size <= k.TABLE_VARIABLES:
        count = truth_table(r, c, component, s.table)
        naturals.push_small(s.numbers, count if s.counting else min(count, 1))
        return True
    if s.counting and component[rk.CLAUSES_END] - component[rk.CLAUSES] == 1:
        naturals.push_power(s.numbers, size, wide(1))
        return True
    build_cache_key(r, c, component, memo)
    found = find(memo)
    if found:
        naturals.push_saved(s.numbers, memo.arena, found)
    return found != 0


@inline
def multiply_in(numbers: I64, frame: I64) -> int:
    """Take the top number as a factor of the frame's branch. Returns the ticks."""
    if numbers[numbers[0] - naturals.limbs(numbers) - 1] < SHORT_FACTOR:
        return naturals.multiply(numbers)
    frame[k.FACTORS] += 1
    return 0


@jit
def search(r: Residual, c: Components, memo: Memo, s: DpllState) -> int:
    registers, numbers = r.registers, s.numbers
    while registers[TICKS] < s.limit[0]:
        if memo.registers[FULL] or numbers[0] > s.last_safe_top:
            return k.NEEDS_ROOM
        depth = registers[DEPTH]
        frame = at(s.frames, depth * k.FRAME)
        if frame[k.NEXT] == k.UNOPENED:
            open_branch(r, c, s, frame, frame[k.END - k.FRAME] if depth else COMPONENT)
        elif frame[k.NEXT] < frame[k.END] and naturals.limbs(numbers):
            row = frame[k.NEXT]
            frame[k.NEXT] += COMPONENT
            if solve_without_branching(r, c, memo, s, at(c.rows, row)):
                registers[TICKS] += multiply_in(numbers, frame)
            else:
                child = at(frame, k.FRAME)
                child[k.ROW], child[k.LITERAL] = row, c.rows[row + rk.BRANCH]
                child[k.SECOND], child[k.MARK], child[k.NEXT] = 0, registers[TRAIL], k.UNOPENED
                registers[DEPTH] += 1
        elif depth == 0:
            return k.FINISHED
        elif frame[k.FACTORS] > 1:
            registers[TICKS] += naturals.multiply(numbers)
            frame[k.FACTORS] -= 1
        else:
            undo(r, frame[k.MARK])
            wanted = s.counting or naturals.limbs(numbers) == 0
            if frame[k.SECOND]:
                naturals.add(numbers)
            elif wanted:
                frame[k.LITERAL] ^= 1
                frame[k.SECOND], frame[k.NEXT] = 1, k.UNOPENED
                continue
            if wanted:
                build_cache_key(r, c, at(c.rows, frame[k.ROW]), memo)
                place = insert(memo, naturals.limbs(numbers) + 1)
                if place:
                    naturals.save(numbers, memo.arena, place)
            registers[DEPTH] -= 1
            registers[TICKS] += multiply_in(numbers, at(frame, -k.FRAME))
    return k.PAUSED
