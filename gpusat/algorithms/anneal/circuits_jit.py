"""Lays out the adder of each variable's field, in the format that anneal.cu describes."""

from gpusat.algorithms.anneal.circuits import Workspace
from gpusat.formula.clauses import Clauses
from gpusat.native.jit import bit_length, inline, jit, span, trailing_zeros, wide
from gpusat.program.arrays import I32, I64
from gpusat.program.layout import SLOT


@inline
def put(table: I32, capacity: int, place: int, value: int) -> int:
    """Write if there is room, and return the next place."""
    if place < capacity:
        table[place] = value
    return place + 1


@inline
def value_slot(variable: int) -> int:
    """The slot of a variable's value, which is where its negation is false."""
    return (2 * variable + 1) * SLOT


@jit
def lay_out(
    clauses: Clauses, weight: I64, first: I32, occurs: I32, order: I32, work: Workspace,
    table: I32, capacity: int,
) -> int:  # fmt: skip
    """Fill the table and return its size. If that is above `capacity`, it is incomplete."""
    n, starts, literals, size = clauses.n, clauses.starts, clauses.literals, 0
    for step in range(n):
        variable, head = wide(order[step]), size
        size += 5
        constant = terms = runs = variance = 0

        # A clause of three or more literals is a term of its own: the AND of the others.
        for literal in range(2 * variable, 2 * variable + 2):
            negative, run, run_width, run_length = literal & 1, 0, 0, 0
            for i in span(first, literal):
                clause = occurs[i]
                width, w = wide(starts[clause + 1] - starts[clause]), weight[clause]
                if width < 3:
                    continue
                if width != run_width:
                    run, run_width, run_length, runs = size, width, 0, runs + 1
                    size = put(table, capacity, size + 1, width - 1)
                    size = put(table, capacity, size, -negative)
                run_length += 1
                put(table, capacity, run, run_length)
                for j in span(starts, clause):
                    if literals[j] != literal:
                        size = put(table, capacity, size, literals[j] * SLOT)
                work.slots[terms], work.weights[terms] = value_slot(n + 1 + terms), w
                terms += 1
                constant -= negative * w  # since -w x = w (1 - x) - w
                share = 16 * w * w >> min(width - 1, 62)
                variance += share - (share >> min(width - 1, 62))
        products = terms

        # Shorter clauses are linear in the other variable, so those that share one are merged.
        for literal in range(2 * variable, 2 * variable + 2):
            for i in span(first, literal):
                clause = occurs[i]
                start, width = starts[clause], starts[clause + 1] - starts[clause]
                w = -weight[clause] if literal & 1 else weight[clause]
                if width == 1:
                    constant += w
                elif width == 2:
                    other = literals[start] ^ literals[start + 1] ^ literal
                    work.coefficients[other >> 1] += w if other & 1 else -w
                    constant += 0 if other & 1 else w
                    work.slots[terms] = other >> 1
                    terms += 1
        listed, terms = terms, products
        for i in range(products, listed):
            other = work.slots[i]
            w, work.coefficients[other] = work.coefficients[other], 0
            if w:
                work.slots[terms], work.weights[terms] = (2 * other + (w > 0)) * SLOT, abs(w)
                terms += 1
                constant += min(w, 0)
                variance += 4 * w * w
        work.variances[variable] = variance

        most = digits = carries = 0
        for i in range(terms):
            most += work.weights[i]
            digits |= work.weights[i]
        top = bit_length(most)
        lowest = min(trailing_zeros(digits), top)
        for plane in range(lowest, top + 1):
            counted, size = size, size + 1
            for i in range(carries):
                size = put(table, capacity, size, value_slot(n + 1 + products + i))
            for i in range(terms if digits >> plane & 1 else 0):
                # Written in any case and kept if the bit is set, which saves a random branch.
                put(table, capacity, size, work.slots[i])
                size += work.weights[i] >> plane & 1
            if (size - counted) % 2 == 0:
                size = put(table, capacity, size, value_slot(n))
            carries = (size - counted) // 2
            put(table, capacity, counted, carries)
            work.scratch[0] = max(work.scratch[0], products + carries)
        for field in (variable, (1 << top) + constant, lowest, top, runs):
            head = put(table, capacity, head, field)
    return size
