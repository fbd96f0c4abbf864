"""Compute-f for a property that is given as Python functions, so it runs in the interpreter."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import TypeVar

from gpusat.exact.context import SearchContext
from gpusat.formula.clauses import Clauses, has_empty_clause, to_lists

V = TypeVar("V")

_ENTRY_BYTES = 250  # beside its key's bits: a dict slot, two integers, a tuple and a small value


def compute_f(
    clauses: Clauses,
    order: Sequence[int],
    top: Callable[[int], V],
    bottom: Callable[[int], V],
    g: Callable[[int, V, V], V],
    context: SearchContext,
    megabytes: float,
) -> V:
    n = clauses.n
    if has_empty_clause(clauses):
        return bottom(n)
    occurs, ending = _by_depth(clauses, order)
    learned: dict[tuple[int, int], V] = {}
    most = int(megabytes * 2**20) // (_ENTRY_BYTES + clauses.m // 7)
    values: list[V] = []
    # (depth, the clauses not yet satisfied as bits or None for ⊥, whether to apply g now)
    stack: list[tuple[int, int | None, bool]] = [(0, (1 << clauses.m) - 1, False)]
    while stack:
        context.poll()
        depth, unsatisfied, combine = stack.pop()
        if not unsatisfied:
            values.append((bottom if unsatisfied is None else top)(n - depth))
        elif combine:
            when_false, when_true = values.pop(), values.pop()
            values.append(g(order[depth] + 1, when_true, when_false))
            learned[depth, unsatisfied] = values[-1]
            if len(learned) > most:
                context.work["evictions"] += len(learned) - most // 2
                learned = dict(islice(learned.items(), len(learned) - most // 2, None))
        elif (depth, unsatisfied) in learned:
            context.work["memo_hits"] += 1
            values.append(learned[depth, unsatisfied])
        else:
            context.work["nodes"] += 1
            stack.append((depth, unsatisfied, True))
            for sign in (1, 0):
                left = unsatisfied & ~_as_bits(occurs[2 * depth + sign])
                stack.append((depth + 1, None if left & _as_bits(ending[depth]) else left, False))
    return values[0]


def _by_depth(clauses: Clauses, order: Sequence[int]) -> tuple[list[list[int]], list[list[int]]]:
    """Occurrence lists by depth and sign, and the clauses whose last variable is at each depth."""
    depth_of = {variable: depth for depth, variable in enumerate(order)}
    occurs: list[list[int]] = [[] for _ in range(2 * clauses.n)]
    ending: list[list[int]] = [[] for _ in range(clauses.n)]
    for number, clause in enumerate(to_lists(clauses)):
        for literal in clause:
            occurs[2 * depth_of[literal >> 1] + (literal & 1)].append(number)
        ending[max(depth_of[literal >> 1] for literal in clause)].append(number)
    return occurs, ending


def _as_bits(numbers: list[int]) -> int:
    bits = 0
    for number in numbers:
        bits |= 1 << number
    return bits
