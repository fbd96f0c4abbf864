"""Branch and bound for Max-SAT, on an explicit stack."""

from gpusat.exact.dpll import residual as rk
from gpusat.exact.dpll.components_jit import build_cache_key, split
from gpusat.exact.dpll.memo import FULL, Memo
from gpusat.exact.dpll.memo_jit import find, insert
from gpusat.exact.dpll.residual import (
    COMPONENT,
    DEPTH,
    NONE,
    TICKS,
    TRAIL,
    UPPER_BOUND,
    Components,
    Residual,
)
from gpusat.exact.dpll.residual_jit import enqueue, enqueue_last, propagate, undo
from gpusat.native.jit import at, inline, jit
from gpusat.problems.max_sat.williams import branch_and_bound as k
from gpusat.problems.max_sat.williams.branch_and_bound import BranchState
from gpusat.problems.max_sat.williams.lower_bound_jit import lower_bound
from gpusat.program.arrays import I32, I64

# A cached value: a lower bound, and the size and literals of an assignment that attains it, if any.
BOUND, SIZE, LITERALS = range(3)


@inline
def look_up(r: Residual, c: Components, memo: Memo, component: I32) -> int:
    """The cached lower bound, or 0. A cached optimum goes into `model`, and clears BRANCH."""
    build_cache_key(r, c, component, memo)
    found = find(memo)
    known = memo.arena[found + BOUND] if found else 0
    if found and memo.arena[found + SIZE]:
        for i in range(found + LITERALS, found + LITERALS + memo.arena[found + SIZE]):
            r.model[memo.arena[i] >> 1] = ~memo.arena[i] & 1
        component[rk.BRANCH] = NONE
    return known


@inline
def take_branch(r: Residual, c: Components, frame: I64) -> int:
    """Set the literal and what it forces. Returns what is left of the budget."""
    component, slack, head = at(c.rows, frame[k.ROW]), frame[k.BUDGET], frame[k.MARK]
    r.registers[rk.NODES] += 1
    r.registers[TICKS] += 50 + component[rk.CLAUSES_END] - component[rk.CLAUSES]
    if slack and frame[k.LITERAL] != NONE:
        enqueue(r, frame[k.LITERAL])
    # Hardening: a soft unit clause must hold if its weight would use up the budget.
    for i in range(component[rk.CLAUSES], component[rk.CLAUSES_END]):
        if r.status[c.clauses[i]] == 1 and r.weight[c.clauses[i]] >= slack:
            enqueue_last(r, c.clauses[i])
    return propagate(r, head, slack)


@inline
def descend(r: Residual, c: Components, s: BranchState, frame: I64, row: int) -> None:
    """Push a frame for a subcomponent, whose budget is its lower bound plus the parent's slack."""
    child = at(frame, k.FRAME)
    child[k.ROW], child[k.LITERAL], child[k.SECOND] = row, c.rows[row + rk.BRANCH], 0
    child[k.MARK], child[k.NEXT] = r.registers[TRAIL], k.UNOPENED
    child[k.BUDGET], child[k.OUTSIDE] = frame[k.SLACK] + s.lower_bounds[row // COMPONENT], NONE
    child[k.SAVED] = child[k.SAVED_END] = frame[k.SAVED_END]
    if frame[k.OUTSIDE] != NONE and row + COMPONENT == frame[k.END]:
        child[k.OUTSIDE] = frame[k.OUTSIDE] + (frame[k.BUDGET] - child[k.BUDGET])
    r.registers[DEPTH] += 1


@inline
def record_solution(r: Residual, c: Components, s: BranchState, frame: I64) -> None:
    """Keep the component's assignment in `model`, and lower the budget to its cost."""
    frame[k.BUDGET] -= frame[k.SLACK]
    if frame[k.OUTSIDE] == NONE:
        component, top = at(c.rows, frame[k.ROW]), frame[k.SAVED]
        for i in range(component[rk.VARIABLES], component[rk.VARIABLES_END]):
            s.saved[top] = 2 * c.variables[i] + 1 - r.model[c.variables[i]]
            top += 1
        frame[k.SAVED_END] = top
    elif frame[k.OUTSIDE] + frame[k.BUDGET] < r.registers[UPPER_BOUND]:
        r.registers[UPPER_BOUND] = s.best_cost[0] = frame[k.OUTSIDE] + frame[k.BUDGET]
        for variable in range(r.clauses.n):
            s.best[variable] = r.model[variable]
        r.registers[TICKS] += r.clauses.n // 8


@inline
def tighten_budget(r: Residual, frame: I64) -> None:
    """Apply the global upper bound, which may have fallen since the frame was pushed."""
    if frame[k.OUTSIDE] != NONE:
        frame[k.BUDGET] = max(min(frame[k.BUDGET], r.registers[UPPER_BOUND] - frame[k.OUTSIDE]), 0)


@inline
def ascend(r: Residual, c: Components, memo: Memo, s: BranchState, frame: I64) -> None:
    """Cache a finished component's result and pop its frame.

    BUDGET is now a lower bound on its cost, and is the optimum if an assignment was saved.
    """
    size, parent = frame[k.SAVED_END] - frame[k.SAVED], at(frame, -k.FRAME)
    build_cache_key(r, c, at(c.rows, frame[k.ROW]), memo)
    place = insert(memo, LITERALS + size)
    if place:
        memo.arena[place + BOUND], memo.arena[place + SIZE] = frame[k.BUDGET], size
    for i in range(size):
        literal = s.saved[frame[k.SAVED] + i]
        r.model[literal >> 1] = ~literal & 1
        if place:
            memo.arena[place + LITERALS + i] = literal
    over_bound = frame[k.BUDGET] - s.lower_bounds[frame[k.ROW] // COMPONENT]
    parent[k.SLACK] = parent[k.SLACK] - over_bound if size else 0
    r.registers[DEPTH] -= 1


@jit
def search(r: Residual, c: Components, memo: Memo, s: BranchState) -> int:
    registers = r.registers
    while registers[TICKS] < s.limit[0]:
        depth = registers[DEPTH]
        frame = at(s.frames, depth * k.FRAME)
        if memo.registers[FULL] or frame[k.SAVED_END] > s.last_safe_saved:
            return k.NEEDS_ROOM
        if frame[k.NEXT] == k.UNOPENED:
            tighten_budget(r, frame)
            # Not a helper: Numba optimises `split` and `lower_bound` again at each level of calls.
            slack, base = take_branch(r, c, frame), frame[k.END - k.FRAME] if depth else COMPONENT
            end = split(r, c, frame[k.ROW], base) if slack else base
            for row in range(base, end, COMPONENT):
                component = at(c.rows, row)
                bound = look_up(r, c, memo, component) if slack else 0
                if bound < slack and component[rk.BRANCH] != NONE:
                    bound = max(bound, lower_bound(r, c, s.cores, component, slack))
                s.lower_bounds[row // COMPONENT], slack = bound, max(slack - bound, 0)
            frame[k.NEXT], frame[k.END], frame[k.SLACK] = base, end, slack
        elif frame[k.SLACK] and frame[k.NEXT] < frame[k.END]:
            row = frame[k.NEXT]
            frame[k.NEXT] += COMPONENT
            if c.rows[row + rk.BRANCH] != NONE:
                descend(r, c, s, frame, row)
        else:
            if frame[k.SLACK]:
                record_solution(r, c, s, frame)
                frame[k.SLACK] = 0
            if depth == 0:
                return k.FINISHED
            undo(r, frame[k.MARK])
            tighten_budget(r, frame)
            if frame[k.SECOND] or frame[k.BUDGET] <= s.lower_bounds[frame[k.ROW] // COMPONENT]:
                ascend(r, c, memo, s, frame)
            else:
                frame[k.LITERAL] ^= 1
                frame[k.SECOND], frame[k.NEXT] = 1, k.UNOPENED
    return k.PAUSED
