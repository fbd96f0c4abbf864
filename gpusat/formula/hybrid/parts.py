"""A hybrid formula in the form that searches take: each kind of constraint as rows of literals."""

from typing import NamedTuple

import numpy as np

from gpusat.formula.clauses import Clauses, from_lists, normalize, widths
from gpusat.formula.cnf import Formula, constraints_of, from_arrays
from gpusat.program.arrays import I32, I64


class Parts(NamedTuple):
    clauses: Clauses
    xors: Clauses  # an odd number of each row are true. No variable is in a row twice
    counted: Clauses  # at least so many of each row are true as `bounds` says, repeats included
    bounds: I64


def only_clauses(clauses: Clauses) -> Parts:
    none = from_lists(clauses.n, [])
    return Parts(clauses, none, none, np.empty(0, np.int64))


def parts_of(formula: Formula) -> Parts:
    n = formula.num_variables
    clauses = normalize(from_arrays(n, formula._literals, formula._offsets))
    if not formula._constraints:
        return only_clauses(clauses)
    xors, counted, bounds = formula._constraints
    return Parts(clauses, without_pairs(_unsigned(n, xors)), _unsigned(n, counted), bounds)


def formula_of(parts: Parts) -> Formula:
    clauses, xors, counted = map(as_signed, parts[:3])
    more = constraints_of(xors, counted, parts.bounds) if parts.xors.m or parts.counted.m else None
    return from_arrays(parts.clauses.n, *clauses, constraints=more)


def without_pairs(xors: Clauses) -> Clauses:
    """The same XORs, with sorted and distinct variables, of which only the first may be negated.

    One that is always true is dropped, and one that never is becomes empty.
    """
    owners = np.repeat(np.arange(xors.m), widths(xors))
    keys, counts = np.unique(owners << 32 | xors.literals >> 1, return_counts=True)
    keys = keys[counts % 2 == 1]
    negated = np.bincount(owners[xors.literals & 1 == 1], minlength=xors.m) % 2
    sizes = np.bincount(keys >> 32, minlength=xors.m)
    literals = 2 * (keys & 0xFFFFFFFF).astype(np.int32)
    literals[(sizes.cumsum() - sizes)[(sizes > 0) & (negated == 1)]] += 1
    starts = np.append(0, sizes[(sizes > 0) | (negated == 0)].cumsum()).astype(np.int32)
    return Clauses(xors.n, len(starts) - 1, literals, starts)


def as_signed(rows: Clauses) -> tuple[I32, I64]:
    """The literals and offsets that a `Formula` would have."""
    literals = ((rows.literals >> 1) + 1) * (1 - 2 * (rows.literals & 1))
    return literals.astype(np.int32), rows.starts.astype(np.int64)


def _unsigned(n: int, rows: Formula) -> Clauses:
    literals = 2 * np.abs(rows._literals) - 2 + (rows._literals < 0)
    return Clauses(n, len(rows), literals, rows._offsets.astype(np.int32))
