"""The passes of simplify.py."""

from gpusat.formula.clauses import Clauses
from gpusat.formula.clauses_jit import occurrences
from gpusat.formula.preprocessing.simplify import Workspace
from gpusat.native.jit import inline, jit, shift_right, wrapping_add, wrapping_mul
from gpusat.program.arrays import I32


@inline
def enqueue(work: Workspace, size: int, literal: int) -> int:
    """Make a literal true unless its variable has a value."""
    if work.is_true[literal] or work.is_true[literal ^ 1]:
        return size
    work.is_true[literal], work.queue[size] = True, literal
    return size + 1


@jit
def propagate(clauses: Clauses, work: Workspace, keep_models: int) -> int:
    """Unit propagation and pure literal elimination, to a fixed point. Returns 1 on a conflict."""
    starts, literals, size = clauses.starts, clauses.literals, 0
    for literal in range(2 * clauses.n):
        work.uses[literal] = work.first[literal + 1] - work.first[literal]
    for clause in range(clauses.m):
        work.open_literals[clause] = starts[clause + 1] - starts[clause]
        if work.open_literals[clause] == 0:
            return 1
        if work.open_literals[clause] == 1:
            size = enqueue(work, size, literals[starts[clause]] + 0)
    for literal in range(0 if keep_models else 2 * clauses.n):
        if work.uses[literal] and not work.uses[literal ^ 1]:
            size = enqueue(work, size, literal)
    done = 0
    while done < size:
        literal = work.queue[done] + 0
        done += 1
        for i in range(work.first[literal], work.first[literal + 1]):
            clause = work.occurs[i]
            if work.open_literals[clause] >= 0:
                work.open_literals[clause] = -1
                for j in range(starts[clause], starts[clause + 1]):
                    work.uses[literals[j]] -= 1
                    if not work.uses[literals[j]] and not keep_models:
                        size = enqueue(work, size, literals[j] ^ 1)
        for i in range(work.first[literal ^ 1], work.first[(literal ^ 1) + 1]):
            clause = work.occurs[i]
            if work.open_literals[clause] > 0:
                work.open_literals[clause] -= 1
                if work.open_literals[clause] == 0:
                    return 1
                if work.open_literals[clause] == 1:
                    for j in range(starts[clause], starts[clause + 1]):
                        size = enqueue(work, size, literals[j] + 0)
    return 0


@jit
def compact(clauses: Clauses, work: Workspace, keep_models: int, kept: I32, starts: I32) -> int:
    """Write the remaining clauses, renumbered, over `occurs`. Returns variables << 32 | clauses.

    Duplicates are found in `table`, a hash set of clauses with linear probing.
    """
    literals, table, mask = work.occurs, work.table, work.mask
    number, seen_in, n, m, size = work.queue, work.uses, 0, 0, 0
    for variable in range(clauses.n):
        used = work.uses[2 * variable] or work.uses[2 * variable + 1]
        assigned = work.is_true[2 * variable] or work.is_true[2 * variable + 1]
        seen_in[2 * variable] = seen_in[2 * variable + 1] = -1
        number[variable] = -1
        if (used or keep_models) and not assigned:
            number[variable], kept[n] = n, variable
            n += 1
    starts[0] = 0
    for clause in range(clauses.m):
        if work.open_literals[clause] < 0:
            continue
        key = 0  # the hash is a sum, so that the order of the literals does not matter
        for i in range(clauses.starts[clause], clauses.starts[clause + 1]):
            if number[clauses.literals[i] >> 1] >= 0:
                literal = 2 * number[clauses.literals[i] >> 1] + (clauses.literals[i] & 1)
                literals[size], seen_in[literal] = literal, clause
                mixed = wrapping_mul(literal + 1, 0x2545F4914F6CDD1D)
                mixed = wrapping_mul(mixed ^ shift_right(mixed, 29), 0x2545F4914F6CDD1D)
                key = wrapping_add(key, mixed)
                size += 1
        place, duplicate = shift_right(key, 32) & mask, False
        while table[place] and not duplicate:
            start, end = starts[table[place] - 1], starts[table[place]]
            duplicate = end - start == size - starts[m]
            while duplicate and start < end:
                duplicate = seen_in[literals[start]] == clause
                start += 1
            place = (place + 1) & mask
        if duplicate:
            size = starts[m]
        else:
            m += 1
            starts[m], table[place] = size, m
    return n << 32 | m


@jit
def simplify(clauses: Clauses, work: Workspace, keep_models: int, kept: I32, starts: I32) -> int:
    """Run all the passes, in one call since calls are slow. As `compact`, or -1 on a conflict."""
    occurrences(clauses, work.first, work.occurs)
    if propagate(clauses, work, keep_models):
        return -1
    return compact(clauses, work, keep_models, kept, starts)
