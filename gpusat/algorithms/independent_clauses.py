"""Maximal sets of clauses and good pairs of which no two share a variable."""

from collections.abc import Sequence

import numpy as np

from gpusat import native
from gpusat.algorithms.distributions import SINGLE, Type
from gpusat.formula.clauses import Clauses, occurrences
from gpusat.program.arrays import Array

# For each type, the literals that play x1, x2 and so on: a row for each member of the set.
Members = dict[Type, Array]


def independent_clauses(clauses: Clauses, partner_widths: Sequence[int] = ()) -> Members:
    """Groups of clauses that share no variable, chosen greedily: pairs, then single clauses."""
    used, found = np.zeros(clauses.n, np.uint8), np.empty((clauses.n // 3, 6), np.int32)
    members: Members = {}
    index = occurrences(clauses) if partner_widths else ()
    for width in partner_widths:
        function = f"{__name__}_jit:pairs"
        count = native.call(function, clauses, *index, width, used, found)
        members |= _by_type(found[:count, :3], found[:count, 3 : 3 + width])
    count = native.call(f"{__name__}_jit:singles", clauses, used, found)
    return members | ({SINGLE: found[:count, :3]} if count else {})


def _by_type(clause: Array, partner: Array) -> Members:
    """Groups pairs by `Type`, with each pair's literals in the order that its type defines."""
    # The XOR of two literals is 0 if they are equal, 1 if opposite, and larger otherwise.
    difference = clause[:, :, None] ^ partner[:, None, :]
    negated, same = (difference == 1).any(axis=2), (difference == 0).any(axis=2)
    clause = np.take_along_axis(clause, np.argsort(-2 * negated - same, kind="stable"), axis=1)
    is_new, codes = difference.min(axis=1) > 1, 3 * negated.sum(axis=1) + same.sum(axis=1)
    members = {}
    for code in sorted(set(codes.tolist())):
        these, shared = codes == code, divmod(code, 3)
        kind = Type(shared[0], shared[1], partner.shape[1] - sum(shared))
        new = partner[these][is_new[these]].reshape(these.sum(), kind.new)
        members[kind] = np.hstack((clause[these], new))
    return members
