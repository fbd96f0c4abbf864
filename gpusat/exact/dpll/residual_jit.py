"""Unit propagation and its undoing, with a counter for each clause and no watches."""

from gpusat.exact.dpll.residual import TICKS, TRAIL, TRUE, Residual
from gpusat.native.jit import inline, jit, wide


@inline
def enqueue(r: Residual, literal: int) -> None:
    r.value[literal], r.value[literal ^ 1], r.model[literal >> 1] = 1, -1, ~literal & 1
    r.trail[r.registers[TRAIL]] = literal
    r.registers[TRAIL] += 1


@inline
def enqueue_last(r: Residual, clause: int) -> None:
    """Make the clause's one open literal true, unless that is waiting in the queue already."""
    for i in range(r.clauses.starts[clause], r.clauses.starts[clause + 1]):
        if r.value[r.clauses.literals[i]] == 0:
            enqueue(r, wide(r.clauses.literals[i]))
            break


@jit
def propagate(r: Residual, head: int, slack: int) -> int:
    """Apply trail[head:]. Returns `slack` less the weight falsified, or 0 if that uses it up.

    A unit clause forces its literal only if falsifying it would use up the slack. With weights
    and slack all 1 that is plain unit propagation, which for soft clauses would be unsound.
    """
    ticks = 0
    while slack and head < r.registers[TRAIL]:
        literal = r.trail[head]
        head += 1
        for i in range(r.first[literal], r.first[literal + 1]):
            r.status[r.occurs[i]] += TRUE
        for i in range(r.first[literal ^ 1], r.first[(literal ^ 1) + 1]):
            clause = r.occurs[i]
            status = r.status[clause] = r.status[clause] - 1
            if status == 0:
                slack = max(slack - r.weight[clause], 0)
            elif status == 1 and r.weight[clause] >= slack:
                enqueue_last(r, clause)
        ticks += 40 + 3 * (r.first[(literal | 1) + 1] - r.first[literal & -2])
    for i in range(head, r.registers[TRAIL]):
        r.value[r.trail[i]] = r.value[r.trail[i] ^ 1] = 0
    r.registers[TRAIL] = head
    r.registers[TICKS] += ticks
    return slack


@jit
def undo(r: Residual, mark: int) -> None:
    for position in range(mark, r.registers[TRAIL]):
        literal = r.trail[position]
        r.value[literal] = r.value[literal ^ 1] = 0
        for i in range(r.first[literal], r.first[literal + 1]):
            r.status[r.occurs[i]] -= TRUE
        for i in range(r.first[literal ^ 1], r.first[(literal ^ 1) + 1]):
            r.status[r.occurs[i]] += 1
    r.registers[TRAIL] = mark
