"""The cases of anneal.cu, cost.cu and best.cu."""

import random
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gpusat import Formula
from gpusat.algorithms.anneal.temperatures import quantiles
from gpusat.algorithms.anneal.trial import Annealer
from gpusat.algorithms.anneal.weights import search_weights
from gpusat.formula.clauses import normalize
from tests.cuda.cases import MIXED, Case
from tests.formulas import planted, uniform
from tests.oracle import anneal
from tests.oracle.anneal import HARD
from tests.oracle.basic import as_sets


@dataclass
class AnnealCase(Case):
    weights: list | None = None
    keep_best: bool = True

    def __post_init__(self):
        self._normal = normalize(Formula(self.clauses, self.n))
        self._weight = np.array(self.weights or [1] * self._normal.m, np.int64)
        self.oracle = self._oracle

    @cached_property
    def program(self):
        annealer = Annealer(self._normal, self._weight)
        return replace(annealer.program(**self.options, keep_best=self.keep_best), lengths=True)

    def _oracle(self, *arguments, sweeps, target):
        schedule = self.program.stages[1].arguments.temperatures if sweeps else np.zeros(0)
        tables = self._weight, search_weights(self._normal, self._weight), schedule, quantiles()
        return anneal.anneal(*arguments, sweeps, target, *(table.tolist() for table in tables))


def _case(name, clauses, n, sweeps, target, weights=None, **settings):
    settings = {"trials": 1700, "oracle_trials": 30, "weights": weights, **settings}
    options = {"sweeps": sweeps, "target": target}
    return AnnealCase(f"anneal-{name}", "anneal", None, as_sets(clauses), n, options, **settings)


def _weights(count, most, hard=0):
    draw = random.Random(count)
    return [HARD] * hard + [draw.randint(1, most) for _ in range(count - hard)]


_DENSE = uniform(14, 150, (1, 2, 2, 2, 3, 3, 4, 6), seed=4)
_PARTIAL = [*planted(40, 90, (2, 3), seed=6), *uniform(40, 90, (1, 2), seed=7), []]
_SIGNS = [(v, v % 40 + 1, (-1) ** (v * v // 3)) for v in range(1, 41)]
_RING = [[s * a, s * b * sign] for a, b, sign in _SIGNS for s in (1, -1)]
_STAR = [[(-1) ** v, v] for v in range(2, 72)] + [[-2, -3], [-4]]  # a sum of over 64 terms
_CUBIC = [
    [s * v, -s * ((v + d) % 27 + 1)] for v in range(1, 28) for d in (0, 2, 8) for s in (1, -1)
]

ANNEAL = [
    _case("mixed", MIXED, 21, 3, 0, keep_best=False),
    _case("weighted", _DENSE, 15, 5, 700, _weights(150, 60)),
    _case("hard", _PARTIAL, 40, 4, 23 << 50, _weights(181, 1 << 50, hard=90)),
    _case("ring", _RING, 40, 6, 3),
    _case("star", _STAR, 71, 3, 9, trials=600, oracle_trials=3),
    _case("lattice", _CUBIC, 27, 50, 2, trials=600, oracle_trials=1),  # over 64 flips to a warp
    _case("long", uniform(3, 9, (1, 2), seed=1), 3, 300, 2, trials=600, oracle_trials=2),
    _case("no-sweeps", _DENSE, 14, 0, 24),
    _case("infeasible", [[1], [-1], [2]], 2, 2, 9, [HARD, HARD, 5], trials=600),
]
