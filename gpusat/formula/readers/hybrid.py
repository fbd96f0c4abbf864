"""Sorts the scanned lines of a hybrid formula into clauses, XORs and cardinality constraints."""

import numpy as np

from gpusat.formula.cnf import Formula, constraints_of, from_arrays
from gpusat.formula.hybrid.encoding import require_room
from gpusat.formula.readers import scan
from gpusat.program.arrays import I32, I64, Array


def from_lines(lines: Formula, pieces: list[tuple[int, I64]]) -> Formula:
    """`lines` has each line as a clause. A piece is a line's number and the kinds from there on."""
    n, tags = lines.num_variables, np.zeros(len(lines), np.int64)
    for first, piece in pieces:
        tags[first : first + len(piece)] = piece
    bounds, kinds = np.divmod(tags, scan.KINDS)
    # A `g` line's literals are all the variables, which are put behind the others.
    starts, sizes = lines._offsets[:-1].copy(), np.diff(lines._offsets)
    is_global, unequal = kinds == scan.GLOBAL, kinds == scan.NOT_ALL_EQUAL
    starts[is_global], sizes[is_global] = len(lines._literals), n
    require_room(int(sizes[kinds != scan.CLAUSE].sum() + sizes[unequal].sum()), lines)
    everything = np.arange(1, n * is_global.any() + 1, dtype=np.int32)
    literals = np.concatenate((lines._literals, everything))

    def rows(chosen: Array, negated: "Array | bool" = False) -> tuple[I32, I64]:
        counts = sizes[chosen]
        ends = np.append(0, counts.cumsum())
        taken = literals[np.repeat(starts[chosen] - ends[:-1], counts) + np.arange(ends[-1])]
        return np.where(
            np.repeat(np.broadcast_to(negated, len(counts)), counts), -taken, taken
        ), ends

    signed = (is_global | (kinds == scan.SIGNED)) & (bounds < 0)
    at_most = signed | (kinds == scan.ENDS_AT_MOST)
    bounds = np.where(at_most, sizes - np.where(signed, -bounds, bounds), bounds)
    # Not all equal: at least one literal is true, and at least one is false.
    bounds[unequal] = 1
    counted = np.append(np.flatnonzero(kinds > scan.XOR), np.flatnonzero(unequal))
    negated = np.append(at_most[kinds > scan.XOR], unequal[unequal])
    more = constraints_of(rows(kinds == scan.XOR), rows(counted, negated), bounds[counted])
    return from_arrays(n, *rows(kinds == scan.CLAUSE), lines._counting, lines.shown, more)
