"""Compute-f on an explicit stack. Variables are numbered in the order σ, so depth d sets x_d.

Counts live on the stack of naturals. SAT and Max-SAT are the least weight left false, where a hard
clause weighs HARD and gives ⊥, and an empty soft clause is paid for and dropped.
"""

from gpusat.exact.dpll import naturals_jit as naturals
from gpusat.exact.dpll.memo import FULL, Memo
from gpusat.exact.dpll.memo_jit import begin, find, include, insert
from gpusat.exact.dpll.residual import DEPTH, NODES, TICKS, TRAIL, TRUE, UPPER_BOUND, Residual
from gpusat.exact.dpll.residual_jit import enqueue, undo
from gpusat.exact.williams import paper as k
from gpusat.exact.williams.paper import RecursionState
from gpusat.formula.weighted import HARD
from gpusat.native.jit import at, inline, jit, wide
from gpusat.program.arrays import I64


@inline
def add_costs(a: int, b: int) -> int:
    """A sum that saturates at HARD, without overflow."""
    return a + min(b, HARD - a)


@inline
def substitute(r: Residual, literal: int, frame: I64, child: I64) -> None:
    enqueue(r, literal)
    still_open, cost = frame[k.OPEN], 0
    for i in range(r.first[literal], r.first[literal + 1]):
        still_open -= r.status[r.occurs[i]] < TRUE
        r.status[r.occurs[i]] += TRUE
    for i in range(r.first[literal ^ 1], r.first[(literal ^ 1) + 1]):
        r.status[r.occurs[i]] -= 1
        if r.status[r.occurs[i]] == 0:
            still_open, cost = still_open - 1, add_costs(cost, r.weight[r.occurs[i]])
    frame[k.STEP_COST] = cost
    child[k.STAGE], child[k.OPEN], child[k.COST] = (
        k.ENTERED,
        still_open,
        add_costs(frame[k.COST], cost),
    )
    r.registers[TICKS] += 30 + 3 * (r.first[(literal | 1) + 1] - r.first[literal & -2])


@jit
def build_cache_key(r: Residual, memo: Memo, s: RecursionState, depth: int) -> None:
    """The key (b(F_r), i): a bit for each open clause of F_cover, and one for the depth."""
    begin(memo)
    for j in range(s.cover_size):
        include(memo, j, wide(0 < r.status[s.cover[j]] < TRUE))
    include(memo, s.cover_size + depth, wide(1))
    r.registers[TICKS] += 50 + 2 * s.cover_size


@inline
def solve_without_branching(
    r: Residual, memo: Memo, s: RecursionState, frame: I64, depth: int
) -> bool:
    """Give the frame its value if its formula is ⊥, ⊤ or in the memo."""
    counting, n = s.property == k.COUNT, r.clauses.n
    frame[k.LEAST] = HARD
    if frame[k.COST] == HARD:
        if counting:
            naturals.push_small(s.numbers, wide(0))
        return True
    if frame[k.OPEN] == 0:
        frame[k.LEAST] = 0
        if counting:
            naturals.push_power(s.numbers, n - depth, wide(0))
        elif frame[k.COST] < r.registers[UPPER_BOUND]:
            r.registers[UPPER_BOUND] = frame[k.COST]
            for variable in range(n):
                s.best[variable] = r.model[variable]
        r.registers[TICKS] += n // 16
        return True
    if depth < s.threshold:
        return False
    build_cache_key(r, memo, s, depth)
    found = find(memo)
    if found and counting:
        naturals.push_saved(s.numbers, memo.arena, found)
        return True
    # A cached value that beats the best so far is searched again, for its assignment.
    if found and add_costs(frame[k.COST], memo.arena[found]) >= r.registers[UPPER_BOUND]:
        frame[k.LEAST] = memo.arena[found]
        return True
    return False


@jit
def compute_f(r: Residual, memo: Memo, s: RecursionState) -> int:
    registers, counting = r.registers, s.property == k.COUNT
    while registers[TICKS] < s.limit[0]:
        if memo.registers[FULL] or s.numbers[0] > s.last_safe_top:
            return k.NEEDS_ROOM
        depth = registers[DEPTH]
        frame = at(s.frames, depth * k.FRAME)
        child, stage = at(frame, k.FRAME), frame[k.STAGE]
        if registers[UPPER_BOUND] == 0 or (stage == k.RETURNING and depth == 0):
            return k.FINISHED
        if stage == k.RETURNING:
            registers[DEPTH] -= 1
            undo(r, registers[TRAIL] - 1)
            continue
        if stage == k.ENTERED:
            registers[NODES] += 1
            if solve_without_branching(r, memo, s, frame, depth):
                frame[k.STAGE] = k.RETURNING
                continue
        else:
            frame[k.LEAST] = min(frame[k.LEAST], add_costs(frame[k.STEP_COST], child[k.LEAST]))
        frame[k.STAGE] += 1
        if stage != k.AFTER_FALSE:
            substitute(r, 2 * depth + (stage == k.AFTER_TRUE), frame, child)
            registers[DEPTH] += 1
            continue
        if counting:
            naturals.add(s.numbers)
        if depth >= s.threshold:
            build_cache_key(r, memo, s, depth)
            place = insert(memo, 1 + (naturals.limbs(s.numbers) if counting else 0))
            if place and counting:
                naturals.save(s.numbers, memo.arena, place)
            elif place:
                memo.arena[place] = frame[k.LEAST]
    return k.PAUSED
