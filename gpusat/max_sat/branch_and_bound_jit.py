"""Branch and bound for Max-SAT, on an explicit stack."""

from gpusat.arrays import I32, I64
from gpusat.exact.dpll import residual as rk
from gpusat.exact.dpll.components_jit import name, split
from gpusat.exact.dpll.memo import FULL, Memo
from gpusat.exact.dpll.memo_jit import find, insert
from gpusat.exact.dpll.residual import DEPTH, EFFORT, NONE, PART, TRAIL, UPPER, Parts, Residual
from gpusat.exact.dpll.residual_jit import enqueue, enqueue_last, propagate, undo
from gpusat.max_sat import branch_and_bound as k
from gpusat.max_sat.branch_and_bound import Search
from gpusat.max_sat.cores_jit import lower_bound
from gpusat.native.jit import at, inline, jit

# A memo value is a bound, a number of literals, and those literals if the bound is reached.
BOUND, SIZE, LITERALS = range(3)


@inline
def recall(r: Residual, p: Parts, memo: Memo, part: I32) -> int:
    """The memo's lower bound. If it has the part's optimum, that is assigned and BRANCH cleared."""
    name(r, p, part, memo)
    found = find(memo)
    known = memo.arena[found + BOUND] if found else 0
    if found and memo.arena[found + SIZE]:
        for i in range(found + LITERALS, found + LITERALS + memo.arena[found + SIZE]):
            r.model[memo.arena[i] >> 1] = ~memo.arena[i] & 1
        part[rk.BRANCH] = NONE
    return known


@inline
def take_branch(r: Residual, p: Parts, frame: I64) -> int:
    """Set the literal and what it forces. Returns what is left of the budget."""
    part, slack, head = at(p.rows, frame[k.ROW]), frame[k.BUDGET], frame[k.MARK]
    r.registers[rk.NODES] += 1
    r.registers[EFFORT] += 50 + part[rk.MEMBERS_END] - part[rk.MEMBERS]
    if slack and frame[k.LITERAL] != NONE:
        enqueue(r, frame[k.LITERAL])
    # A soft unit clause is as good as hard once the budget cannot pay for it.
    for i in range(part[rk.MEMBERS], part[rk.MEMBERS_END]):
        if r.status[p.members[i]] == 1 and r.weight[p.members[i]] >= slack:
            enqueue_last(r, p.members[i])
    return propagate(r, head, slack)


@inline
def descend(r: Residual, p: Parts, s: Search, frame: I64, row: int) -> None:
    child = at(frame, k.FRAME)
    child[k.ROW], child[k.LITERAL], child[k.SECOND] = row, p.rows[row + rk.BRANCH], 0
    child[k.MARK], child[k.NEXT] = r.registers[TRAIL], k.UNOPENED
    child[k.BUDGET], child[k.OUTSIDE] = frame[k.SLACK] + s.bounds[row // PART], NONE
    child[k.SAVED] = child[k.SAVED_END] = frame[k.SAVED_END]
    if frame[k.OUTSIDE] != NONE and row + PART == frame[k.END]:
        child[k.OUTSIDE] = frame[k.OUTSIDE] + (frame[k.BUDGET] - child[k.BUDGET])
    r.registers[DEPTH] += 1


@inline
def succeed(r: Residual, p: Parts, s: Search, frame: I64) -> None:
    """`model` holds an assignment of the part that is under its budget."""
    frame[k.BUDGET] -= frame[k.SLACK]
    if frame[k.OUTSIDE] == NONE:
        part, top = at(p.rows, frame[k.ROW]), frame[k.SAVED]
        for i in range(part[rk.VARIABLES], part[rk.VARIABLES_END]):
            s.saved[top] = 2 * p.variables[i] + 1 - r.model[p.variables[i]]
            top += 1
        frame[k.SAVED_END] = top
    elif frame[k.OUTSIDE] + frame[k.BUDGET] < r.registers[UPPER]:
        r.registers[UPPER] = s.best_cost[0] = frame[k.OUTSIDE] + frame[k.BUDGET]
        for variable in range(r.clauses.n):
            s.best[variable] = r.model[variable]
        r.registers[EFFORT] += r.clauses.n // 8


@inline
def tighten(r: Residual, frame: I64) -> None:
    if frame[k.OUTSIDE] != NONE:
        frame[k.BUDGET] = max(min(frame[k.BUDGET], r.registers[UPPER] - frame[k.OUTSIDE]), 0)


@inline
def ascend(r: Residual, p: Parts, memo: Memo, s: Search, frame: I64) -> None:
    """Nothing in the part costs less than BUDGET, and a saved assignment costs just that."""
    size, parent = frame[k.SAVED_END] - frame[k.SAVED], at(frame, -k.FRAME)
    name(r, p, at(p.rows, frame[k.ROW]), memo)
    place = insert(memo, LITERALS + size)
    if place:
        memo.arena[place + BOUND], memo.arena[place + SIZE] = frame[k.BUDGET], size
    for i in range(size):
        literal = s.saved[frame[k.SAVED] + i]
        r.model[literal >> 1] = ~literal & 1
        if place:
            memo.arena[place + LITERALS + i] = literal
    over_bound = frame[k.BUDGET] - s.bounds[frame[k.ROW] // PART]
    parent[k.SLACK] = parent[k.SLACK] - over_bound if size else 0
    r.registers[DEPTH] -= 1


@jit
def search(r: Residual, p: Parts, memo: Memo, s: Search) -> int:
    registers = r.registers
    while registers[EFFORT] < s.limit[0]:
        depth = registers[DEPTH]
        frame = at(s.frames, depth * k.FRAME)
        if memo.registers[FULL] or frame[k.SAVED_END] > s.last_safe_saved:
            return k.NEEDS_ROOM
        if frame[k.NEXT] == k.UNOPENED:
            tighten(r, frame)
            # Numba optimises a callee again for each caller above it, so the large ones are here.
            slack, base = take_branch(r, p, frame), frame[k.END - k.FRAME] if depth else PART
            end = split(r, p, frame[k.ROW], base) if slack else base
            for row in range(base, end, PART):
                part = at(p.rows, row)
                bound = recall(r, p, memo, part) if slack else 0
                if bound < slack and part[rk.BRANCH] != NONE:
                    bound = max(bound, lower_bound(r, p, s.cores, part, slack))
                s.bounds[row // PART], slack = bound, max(slack - bound, 0)
            frame[k.NEXT], frame[k.END], frame[k.SLACK] = base, end, slack
        elif frame[k.SLACK] and frame[k.NEXT] < frame[k.END]:
            row = frame[k.NEXT]
            frame[k.NEXT] += PART
            if p.rows[row + rk.BRANCH] != NONE:
                descend(r, p, s, frame, row)
        else:
            if frame[k.SLACK]:
                succeed(r, p, s, frame)
                frame[k.SLACK] = 0
            if depth == 0:
                return k.FINISHED
            undo(r, frame[k.MARK])
            tighten(r, frame)
            if frame[k.SECOND] or frame[k.BUDGET] <= s.bounds[frame[k.ROW] // PART]:
                ascend(r, p, memo, s, frame)
            else:
                frame[k.LITERAL] ^= 1
                frame[k.SECOND], frame[k.NEXT] = 1, k.UNOPENED
    return k.PAUSED
