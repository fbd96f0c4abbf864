"""The compiled loops of clauses.py: normalizing clauses, and building occurrence lists."""

from gpusat.formula.clauses import Clauses
from gpusat.native.jit import jit, prefetch
from gpusat.program.arrays import I32, I64

AHEAD = 16  # literals: a large formula's counters miss the cache, so they are prefetched


@jit
def normalize(given: I32, offsets: I64, out: Clauses, seen_in: I32) -> int:
    """Encode the literals, dropping repeats and tautologies. Returns how many clauses remain."""
    kept = size = 0
    out.starts[0] = 0
    for clause in range(out.m):
        tautology = False
        for i in range(offsets[clause], offsets[clause + 1]):
            literal = 2 * (abs(given[i]) - 1) + (given[i] < 0)
            tautology |= seen_in[literal ^ 1] == clause + 1
            if seen_in[literal] != clause + 1:
                seen_in[literal] = clause + 1
                out.literals[size] = literal
                size += 1
        if tautology:
            size = out.starts[kept]
        else:
            kept += 1
            out.starts[kept] = size
    return kept


@jit
def occurrences(clauses: Clauses, first: I32, occurs: I32) -> int:
    """A counting sort of the literal occurrences, which needs no second array for its cursors.

    `first[l + 1]` is the write cursor of literal l, so it ends at the start of the list of l + 1.
    """
    last = clauses.starts[clauses.m] - 1
    for i in range(last + 1):
        prefetch(first, clauses.literals[min(i + 2 * AHEAD, last)] + 2)
        first[clauses.literals[i] + 2] += 1
    for literal in range(2 * clauses.n):
        first[literal + 2] += first[literal + 1]
    for clause in range(clauses.m):
        for i in range(clauses.starts[clause], clauses.starts[clause + 1]):
            prefetch(first, clauses.literals[min(i + 2 * AHEAD, last)] + 1)
            prefetch(occurs, first[clauses.literals[min(i + AHEAD, last)] + 1])
            cursor = clauses.literals[i] + 1
            occurs[first[cursor]] = clause
            first[cursor] += 1
    return 0
