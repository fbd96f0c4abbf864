"""Colours the variables, and lays out their sums in the format that couplings.cu describes."""

from gpusat.algorithms.spins.terms import Terms
from gpusat.native.jit import bit_length, inline, jit, span, trailing_zeros, wide
from gpusat.program.arrays import I32, I64
from gpusat.program.layout import (
    ENDS_PLANE,
    ENDS_SUM,
    FULL_CHUNK,
    HAS_FACTORS,
    LARGE_SUM,
    MEDIUM_SUM,
    SLOT,
    SMALL_SUM,
    TINY_CHUNK,
    TINY_SUM,
)


@jit
def colour(terms: Terms, colours: I32, barred_for: I32) -> int:
    """Gives each variable the first colour that no earlier neighbour has. Returns their number."""
    count = 0
    for variable in range(terms.n):
        for i in span(terms.first, variable):
            for j in span(terms.starts, terms.occurs[i]):
                if terms.variables[j] < variable:
                    barred_for[colours[terms.variables[j]]] = variable
        free = 0
        while barred_for[free] == variable:
            free += 1
        colours[variable], count = free, max(count, free + 1)
    return count


@inline
def width(terms: Terms, term: int) -> int:
    return wide(terms.starts[term + 1] - terms.starts[term])


@inline
def digits(weight: int) -> int:
    """The places of its digits ±1 in non-adjacent form, which has the fewest (Reitwiesner)."""
    return (3 * abs(weight) ^ abs(weight)) >> 1


@inline
def is_negative(weight: int, plane: int) -> int:
    """Whether that digit is -1."""
    return (abs(weight) >> plane + 1 & 1) ^ (weight < 0)


@inline
def list_inputs(terms: Terms, weights: I64, variable: int, plane: int, inputs: I64) -> int:
    """Lists a variable's terms that have a digit in this plane, and returns their number."""
    count = 0
    for i in span(terms.first, variable):
        term = terms.occurs[i]
        inputs[count] = term
        count += digits(weights[term]) >> plane & (width(terms, term) > 1)
    return count


@inline
def factor_slot(
    terms: Terms, weights: I64, place: I32, variable: int, term: int, plane: int, factor: int
) -> int:
    """The slot of one of a term's other variables. The first is inverted for a positive digit."""
    if factor + 1 >= width(terms, term):
        return terms.n * SLOT
    at = terms.starts[term] + factor
    other = terms.variables[at + (terms.variables[at] >= variable)]
    inverted = factor == 0 and not is_negative(weights[term], plane)
    return (place[other] + inverted * (terms.n + 1)) * SLOT


@jit
def lay_out(
    terms: Terms, weights: I64, order: I32, place: I32, inputs: I64, heads: I32, chunks: I32,
    capacity: int,
) -> int:  # fmt: skip
    """Fills the tables and returns the size of `chunks`. Above `capacity`, they are incomplete."""
    size = 0
    for step in range(terms.n):
        variable, constant, used = wide(order[step]), 0, 0
        for i in span(terms.first, variable):
            weight = weights[terms.occurs[i]]
            if width(terms, terms.occurs[i]) == 1:
                constant += weight
            else:  # a digit d times a product of spins is 2 |d| times an input, less |d|
                constant, used = constant - digits(weight), used | digits(weight)
        lowest, end = trailing_zeros(used) if used else 0, max(bit_length(used), 1)
        running = most = 0
        for plane in range(lowest, end):
            running = running // 2 + list_inputs(terms, weights, variable, plane, inputs)
            most = max(most, bit_length(running))
        planes = MEDIUM_SUM if most <= MEDIUM_SUM else LARGE_SUM
        planes = TINY_SUM if most <= TINY_SUM else SMALL_SUM if most <= SMALL_SUM else planes
        for field, number in enumerate((size, constant, lowest + 1, planes)):
            heads[4 * step + field] = number

        chunk = TINY_CHUNK if planes == TINY_SUM else FULL_CHUNK
        for plane in range(lowest, end):
            count = list_inputs(terms, weights, variable, plane, inputs)
            for start in range(0, max(count, 1), chunk):
                factors = 1
                for i in range(start, min(start + chunk, count)):
                    factors = max(factors, width(terms, inputs[i]) - 1)
                for factor in range(factors if size + factors * chunk <= capacity else 0):
                    row = size + factor * chunk
                    for i in range(chunk):
                        chunks[row + i] = terms.n * SLOT
                        if start + i < count:
                            chunks[row + i] = factor_slot(
                                terms, weights, place, variable, inputs[start + i], plane, factor
                            )
                    if factor + 1 < factors:
                        chunks[row] |= HAS_FACTORS
                    elif start + chunk >= count:
                        chunks[row] |= ENDS_PLANE if plane + 1 < end else ENDS_SUM
                size += factors * chunk
    return size
