"""Renormalisation (Houdayer and Martin, 1999): the smaller model that some assignments span.

Neighbours whose relative sign is the same in all the parents are joined into a cluster, which then
flips as one variable. The smaller model has every parent, and every way to mix their differences.
"""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.algorithms.spins.terms import Terms, terms_of
from gpusat.formula.spins import SpinModel
from gpusat.program.arrays import I32, I64, Array

# A coupling this many times weaker than a variable's strongest term does not extend its cluster.
# So groups that penalties bind stay apart, though the objective links them.
WEAK = 1000


class Workspace(NamedTuple):
    cluster: I32  # of each variable; -1 at first
    members: I32  # the variables, cluster by cluster
    touched: I32  # the clusters that one has couplings to, some perhaps twice
    sums: I64  # of those couplings, by cluster
    sizes: I64  # a result: the number of terms


class Clusters(NamedTuple):
    terms: Terms  # a true variable flips its cluster; costs differ from the model's by a constant
    cluster: I32
    base: Array  # the first parent

    def expanded(self, flips: Array) -> Array:
        return self.base ^ flips[self.cluster]


def clusters(terms: Terms, parents: Array) -> Clusters:
    """Of up to 63 parents, a row each. No term may have more than two variables."""
    patterns = np.zeros(terms.n, np.int64)
    for parent in parents[1:]:
        patterns += patterns + (parent ^ parents[0])
    return contracted(terms, parents[0], patterns)


def contracted(terms: Terms, base: Array, patterns: I64) -> Clusters:
    """The model in which neighbours that have equal patterns keep their relative sign in `base`."""
    n, base = terms.n, np.ascontiguousarray(base)
    cluster, members, touched = (np.full(size, -1, np.int32) for size in (n, n, terms.m + 1))
    work = Workspace(cluster, members, touched, np.zeros(n, np.int64), np.zeros(1, np.int64))
    out = SpinModel(0, *map(np.empty_like, (terms.variables, terms.starts, terms.weights)))
    count = native.call(f"{__name__}_jit:contract", terms, base.view(np.uint8), patterns, work, out)
    m = int(work.sizes[0])
    model = SpinModel(count, out.variables[: out.starts[m]], out.starts[: m + 1], out.weights[:m])
    return Clusters(terms_of(model), work.cluster, base)
