"""Finds the clusters by breadth-first search, and adds up the couplings between them."""

from gpusat.algorithms.spins.terms import Terms
from gpusat.formula.spins import SpinModel
from gpusat.native.jit import inline, jit, span, wide
from gpusat.problems.ising.clusters import WEAK, Workspace
from gpusat.program.arrays import I64, U8


@inline
def partner(terms: Terms, term: int, variable: int) -> int:
    """The other variable of a coupling. For a field, it is the variable itself."""
    ends = terms.variables[terms.starts[term]] ^ terms.variables[terms.starts[term + 1] - 1]
    return wide(ends) ^ variable


@inline
def strongest(terms: Terms, variable: int) -> int:
    most = 0
    for i in span(terms.first, variable):
        most = max(most, abs(terms.weights[terms.occurs[i]]))
    return most


@inline
def find_clusters(terms: Terms, patterns: I64, work: Workspace) -> int:
    count = listed = visited = 0
    for root in range(terms.n):
        if work.cluster[root] >= 0:
            continue
        work.cluster[root], work.members[listed] = count, root
        listed += 1
        while visited < listed:
            variable = wide(work.members[visited])
            visited += 1
            weak = strongest(terms, variable) // WEAK
            for i in span(terms.first, variable):
                other = partner(terms, terms.occurs[i], variable)
                joins = work.cluster[other] < 0 and patterns[other] == patterns[root]
                if joins and abs(terms.weights[terms.occurs[i]]) > weak:
                    work.cluster[other], work.members[listed] = count, other
                    listed += 1
        count += 1
    return count


@jit
def contract(terms: Terms, base: U8, patterns: I64, work: Workspace, out: SpinModel) -> int:
    """Writes the clusters' model into `out`, and returns their number."""
    count = find_clusters(terms, patterns, work)
    m = visited = out.starts[0] = 0
    for cluster in range(count):
        touched = 0
        while visited < terms.n and work.cluster[work.members[visited]] == cluster:
            variable = wide(work.members[visited])
            visited += 1
            for i in span(terms.first, variable):
                other = partner(terms, terms.occurs[i], variable)
                is_field, to = other == variable, work.cluster[other]
                if is_field or to > cluster:  # a field is summed under the cluster itself
                    odd = base[variable] ^ (0 if is_field else base[other])
                    work.touched[touched] = to
                    touched += work.sums[to] == 0
                    work.sums[to] += terms.weights[terms.occurs[i]] * (1 - 2 * odd)
        for i in range(touched):
            to, start = work.touched[i], out.starts[m]
            if work.sums[to]:
                out.starts[m + 1] = end = start + 1 + (to != cluster)
                out.variables[start], out.variables[end - 1] = cluster, to
                out.weights[m], work.sums[to] = work.sums[to], 0
                m += 1
    work.sizes[0] = m
    return count
