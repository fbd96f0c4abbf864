"""The practical recursion for SAT and #SAT, on an explicit stack.

To decide, it counts with every non-zero value taken as 1 and stops at a part's first model. Only
zeros are then remembered, since a remembered 1 would come without its assignment.
"""

from gpusat.arrays import I32, I64
from gpusat.exact.dpll import naturals_jit as naturals
from gpusat.exact.dpll import residual as rk
from gpusat.exact.dpll import solver as k
from gpusat.exact.dpll.components_jit import name, split
from gpusat.exact.dpll.memo import FULL, Memo
from gpusat.exact.dpll.memo_jit import find, insert
from gpusat.exact.dpll.residual import DEPTH, EFFORT, PART, TRAIL, Parts, Residual
from gpusat.exact.dpll.residual_jit import enqueue, propagate, undo
from gpusat.exact.dpll.solver import Search
from gpusat.native.jit import at, inline, jit, popcount, trailing_zeros, wide

SHORT_FACTOR = 64  # limbs; longer factors wait, so that many small parts cost linear time
# Bit j of the i-th word is set where bit i of j is clear.
FALSE_ROWS = tuple(sum(1 << j for j in range(64) if not j >> i & 1) for i in range(6))


@inline
def truth_table(r: Residual, p: Parts, part: I32, table: I64) -> int:
    """Count a small part's models, 64 assignments a word, and leave one of them in `model`."""
    start = part[rk.VARIABLES]
    size = part[rk.VARIABLES_END] - start
    for i in range(size):
        p.group[p.variables[start + i]] = i
    words = 1 << max(size - 6, 0)
    for word in range(words):
        table[word] = -1 if size >= 6 else (1 << (1 << size)) - 1
    for i in range(part[rk.MEMBERS], part[rk.MEMBERS_END]):
        clause, falsified, named, signs = p.members[i], -1, 0, 0
        for j in range(r.clauses.starts[clause], r.clauses.starts[clause + 1]):
            literal = r.clauses.literals[j]
            if r.value[literal] == 0:
                column = p.group[literal >> 1]
                if column < 6:
                    falsified &= FALSE_ROWS[column] ^ -(literal & 1)
                else:
                    named |= 1 << (column - 6)
                    signs |= (literal & 1) << (column - 6)
        for word in range(words):
            table[word] &= ~falsified if word & named == signs else -1
    count = row = 0
    for word in range(words):
        count += popcount(table[word])
        if table[word]:
            row = 64 * word + trailing_zeros(table[word])
    for i in range(size):
        r.model[p.variables[start + i]] = row >> i & 1
    r.registers[EFFORT] += 50 + (20 + words // 4) * (part[rk.MEMBERS_END] - part[rk.MEMBERS])
    return count


@inline
def is_held(r: Residual, literal: int) -> bool:
    i, end = wide(r.first[literal]), r.first[literal + 1]
    while i < end and r.status[r.occurs[i]] >= rk.TRUE:
        i += 1
    return i < end


@inline
def set_pure_literals(r: Residual, p: Parts, part: I32) -> None:
    """Sound only for deciding. It clears away leftovers that would make equal parts look unlike."""
    for i in range(part[rk.VARIABLES], part[rk.VARIABLES_END]):
        literal = 2 * p.variables[i]
        if r.value[literal] == 0:
            r.registers[EFFORT] += 20
            positive = is_held(r, literal)
            if not positive or not is_held(r, literal + 1):
                enqueue(r, literal + (not positive))
                propagate(r, r.registers[TRAIL] - 1, wide(1))


@inline
def open_branch(r: Residual, p: Parts, s: Search, frame: I64, base: int) -> None:
    slack = 1
    if frame[k.LITERAL] != rk.NONE:
        enqueue(r, frame[k.LITERAL])
    else:
        i = 0
        while s.given[i] != rk.NONE:
            if r.value[s.given[i]] == 0:
                enqueue(r, wide(s.given[i]))
            slack &= r.value[s.given[i]] > 0
            i += 1
    r.registers[rk.NODES] += 1
    r.registers[EFFORT] += 30
    frame[k.NEXT] = frame[k.END] = base
    frame[k.FACTORS] = 1
    if propagate(r, frame[k.MARK], slack):
        if not s.counting:
            set_pure_literals(r, p, at(p.rows, frame[k.ROW]))
        frame[k.END] = split(r, p, frame[k.ROW], base)
        naturals.push_power(s.numbers, s.counting * r.registers[rk.FREE], wide(0))
    else:
        naturals.push_small(s.numbers, wide(0))


@inline
def settle(r: Residual, p: Parts, memo: Memo, s: Search, part: I32) -> bool:
    """Push the part's value if it is known without branching."""
    size = part[rk.VARIABLES_END] - part[rk.VARIABLES]
    if size <= k.TABLE_VARIABLES:
        count = truth_table(r, p, part, s.table)
        naturals.push_small(s.numbers, count if s.counting else min(count, 1))
        return True
    if s.counting and part[rk.MEMBERS_END] - part[rk.MEMBERS] == 1:
        naturals.push_power(s.numbers, size, wide(1))
        return True
    name(r, p, part, memo)
    found = find(memo)
    if found:
        naturals.push_saved(s.numbers, memo.arena, found)
    return found != 0


@inline
def absorb(numbers: I64, frame: I64) -> int:
    """Take the top number as a factor of the frame's branch."""
    if numbers[numbers[0] - naturals.limbs(numbers) - 1] < SHORT_FACTOR:
        return naturals.multiply(numbers)
    frame[k.FACTORS] += 1
    return 0


@jit
def search(r: Residual, p: Parts, memo: Memo, s: Search) -> int:
    registers, numbers = r.registers, s.numbers
    while registers[EFFORT] < s.limit[0]:
        if memo.registers[FULL] or numbers[0] > s.last_safe_top:
            return k.NEEDS_ROOM
        depth = registers[DEPTH]
        frame = at(s.frames, depth * k.FRAME)
        if frame[k.NEXT] == k.UNOPENED:
            open_branch(r, p, s, frame, frame[k.END - k.FRAME] if depth else PART)
        elif frame[k.NEXT] < frame[k.END] and naturals.limbs(numbers):
            row = frame[k.NEXT]
            frame[k.NEXT] += PART
            if settle(r, p, memo, s, at(p.rows, row)):
                registers[EFFORT] += absorb(numbers, frame)
            else:
                child = at(frame, k.FRAME)
                child[k.ROW], child[k.LITERAL] = row, p.rows[row + rk.BRANCH]
                child[k.SECOND], child[k.MARK], child[k.NEXT] = 0, registers[TRAIL], k.UNOPENED
                registers[DEPTH] += 1
        elif depth == 0:
            return k.FINISHED
        elif frame[k.FACTORS] > 1:
            registers[EFFORT] += naturals.multiply(numbers)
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
                name(r, p, at(p.rows, frame[k.ROW]), memo)
                place = insert(memo, naturals.limbs(numbers) + 1)
                if place:
                    naturals.save(numbers, memo.arena, place)
            registers[DEPTH] -= 1
            registers[EFFORT] += absorb(numbers, at(frame, -k.FRAME))
    return k.PAUSED
