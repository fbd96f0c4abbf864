"""Descent by single flips, on the exact weights."""

from gpusat.algorithms.spins.terms import Terms
from gpusat.native.jit import jit, span
from gpusat.program.arrays import I64, U8


@jit
def descend(terms: Terms, values: U8, passes: int, signed: I64, rises: I64) -> int:
    """Returns the cost at the end. `signed` gets each term's value; `rises` must be zeros."""
    cost = 0
    for term in range(terms.m):
        odd = 0
        for i in span(terms.starts, term):
            odd ^= values[terms.variables[i]]
        signed[term] = terms.weights[term] * (1 - 2 * odd)
        cost += max(signed[term], 0)
        for i in span(terms.starts, term):
            rises[terms.variables[i]] -= signed[term]
    for _ in range(passes):
        before = cost
        for variable in range(terms.n):
            if rises[variable] < 0:
                cost += rises[variable]
                values[variable] ^= 1
                for i in span(terms.first, variable):
                    term = terms.occurs[i]
                    signed[term] *= -1
                    for j in span(terms.starts, term):
                        rises[terms.variables[j]] -= 2 * signed[term]
        if cost == before:
            break
    return cost
