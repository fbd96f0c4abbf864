"""The generalised totalizer (Joshi, Martins and Manquinho, 2015): clauses that add up penalties.

Each node of a binary tree has a variable for each sum that its leaves can reach, which is forced
true if they reach at least that. Sums above a cap count as the cap.
"""

from typing import NamedTuple

import numpy as np

from gpusat.formula.clauses import Clauses
from gpusat.formula.transform import joined
from gpusat.program.arrays import I64, Array
from gpusat.system.control import pause_point

MOST_CLAUSES, MOST_LEAVES = 1_000_000, 10_000
_NO_LITERAL = -2  # still negative when it is negated


class _Node(NamedTuple):
    sums: I64  # ascending, from 0
    literals: I64  # one for each sum; none for 0
    first: int  # its leaves are those from `first` to before `end`
    end: int


class Totalizer:
    """For costs up to a limit.

    Penalties are rounded down to the finest unit with which it fits, so it may underrate a cost
    but never overrates one. If nothing fits, it has no clauses of its own and bounds nothing.
    """

    def __init__(self, clauses: Clauses, penalty: I64, limit: int) -> None:
        leaves = np.flatnonzero(penalty)
        leaves = leaves[np.argsort(penalty[leaves], kind="stable")]  # equal weights have few sums
        unit = int(np.gcd.reduce(penalty[leaves]))
        while len(leaves := leaves[penalty[leaves] >= unit]):
            weights, cap = penalty[leaves] // unit, -(-limit // unit)
            if len(leaves) <= MOST_LEAVES and _size(weights, cap) <= MOST_CLAUSES:
                break
            unit *= 2
        self.clauses = clauses  # the given ones too
        self._leaves = self._weights = self._costs = self._outputs = leaves
        self._meanings = np.zeros((3, 0), np.int64)  # each new variable's first leaf, end and sum
        if len(leaves):
            self._weights = np.minimum(weights, cap)
            root = self._build(cap)
            self._costs, self._outputs = unit * root.sums[1:], root.literals[1:]

    def below(self, cost: int) -> Array:
        """The assumptions, one or none, that rule out this cost and any higher one."""
        return self._outputs[self._costs >= cost][:1] ^ 1

    def extended(self, values: Array) -> Array:
        """A model of the given clauses, with the values that it forces on the new variables."""
        is_true = values[self._leaves >> 1] != self._leaves & 1
        before, (first, end, sums) = (
            np.append(0, np.cumsum(self._weights * is_true)),
            self._meanings,
        )
        return np.append(values, before[end] - before[first] >= sums)

    def _build(self, cap: int) -> _Node:
        nodes = [
            _Node(np.array([0, weight]), np.array([_NO_LITERAL, literal]), i, i + 1)
            for i, (literal, weight) in enumerate(zip(self._leaves, self._weights, strict=True))
        ]
        n, rows, meanings = self.clauses.n, [np.zeros((0, 3), np.int64)], [self._meanings]
        while len(nodes) > 1:
            pause_point()
            parents = []
            for left, right in zip(nodes[::2], nodes[1::2], strict=False):
                parent, clauses = _parent(left, right, cap, n)
                parents.append(parent)
                rows.append(clauses)
                meaning = np.broadcast_arrays(parent.first, parent.end, parent.sums[1:])
                meanings.append(np.array(meaning))
                n += len(parent.sums) - 1
            nodes = parents + nodes[2 * len(parents) :]
        table, self._meanings = np.concatenate(rows), np.hstack(meanings)
        starts = np.append(0, np.cumsum((table >= 0).sum(axis=1)))
        added = Clauses(n, len(table), table[table >= 0].astype(np.int32), starts)
        self.clauses = joined(self.clauses._replace(n=n), added)
        return nodes[0]


def _parent(left: _Node, right: _Node, cap: int, n: int) -> tuple[_Node, I64]:
    """Their sum, in new variables from n on, and its clauses as rows of up to three literals."""
    totals = np.minimum(left.sums[:, None] + right.sums, cap)
    sums = np.unique(totals)
    literals = np.append(_NO_LITERAL, 2 * np.arange(n, n + len(sums) - 1))
    adding = np.empty((*totals.shape, 3), np.int64)
    adding[..., 0], adding[..., 1] = left.literals[:, None] ^ 1, right.literals ^ 1
    adding[..., 2] = literals[np.searchsorted(sums, totals)]
    ordering = np.full((len(sums) - 2, 3), _NO_LITERAL)  # a sum implies the next lower one
    ordering[:, 0], ordering[:, 1] = literals[2:] ^ 1, literals[1:-1]
    clauses = np.concatenate((adding.reshape(-1, 3)[1:], ordering))
    return _Node(sums, literals, left.first, right.end), clauses


def _size(weights: I64, cap: int) -> float:
    """A bound on the number of clauses, from the most sums that each node can have."""
    totals, counts, size = weights.astype(float), np.full(len(weights), 2.0), 0.0
    steps = weights  # each node's sums are multiples of this
    while pairs := len(totals) // 2:
        left, right, rest = slice(0, 2 * pairs, 2), slice(1, None, 2), slice(2 * pairs, None)
        products, total = counts[left] * counts[right], totals[left] + totals[right]
        step = np.gcd(steps[left], steps[right])
        size += products.sum()
        count = np.minimum(products, np.ceil(np.minimum(total, cap) / step) + 1)
        counts, totals = np.append(count, counts[rest]), np.append(total, totals[rest])
        steps = np.append(step, steps[rest])
    return size
