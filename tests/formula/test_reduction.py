"""A problem, its spin model and its enumeration agree with the definitions on every assignment."""

from fractions import Fraction
from itertools import pairwise
from math import fsum, prod

import numpy as np
import pytest

from gpusat.exact.enumeration import optimum
from gpusat.formula.quadratic.check import exact_sum, value_of
from gpusat.formula.quadratic.problem import Quadratic
from gpusat.formula.quadratic.reduction import reduced
from gpusat.formula.quadratic.weights import as_weights
from tests.oracle import quadratic as oracle

WEIGHTS = {
    "whole": lambda source: 6 * source.randint(-2, 2),
    "near 2^58": lambda source: source.randint(-(2**55), 2**55),
    "huge": lambda source: source.choice((1, -1, 10**30, -(10**30))),
    "decimal": lambda source: source.randint(-99, 99) / 100,
    "real": lambda source: source.gauss(0, 1) * 10 ** source.choice((0, 0, 20)),
    "zero": lambda source: 0,
}


@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("kind", ["cut", "binary", "spin"])
def test_values_energies_targets_and_optima(kind, weights):
    for seed, maximise in enumerate((False, True)):
        entries = [
            (i + 1, j + 1, w) for i, j, w in oracle.random_entries(4, 12, seed, WEIGHTS[weights])
        ]
        rows, columns, given = zip(*entries, strict=True)
        ends = np.array([rows, columns], np.int32)
        problem = Quadratic(kind, range(5), *ends, as_weights(given, str), offset=7)
        spins = reduced(problem, maximise)
        model, is_exact = spins.model, spins.floor is not None
        terms = [tuple(model.variables[a:b]) for a, b in pairwise(model.starts)]
        assert len(set(terms)) == len(terms) and all(list(t) == sorted(set(t)) for t in terms)
        assert model.weights.all() and 0 not in spins.used and (spins.unit < 0) == maximise
        assert is_exact == (weights not in ("huge", "real"))
        error = spins.slack if is_exact else max(map(abs, given)) * 1e-14
        for bits in oracle.assignments("binary", model.n):
            values = spins.values(np.array(bits, bool))
            exact, checked = oracle.value(kind, entries, values) + 7, value_of(problem, values)
            assert checked == (exact if problem.is_whole else float(exact))
            signs = (prod(1 - 2 * bits[v] for v in term) for term in terms)
            energy = sum(
                Fraction(w) * s for w, s in zip(model.weights.tolist(), signs, strict=True)
            )
            assert abs(spins.constant + spins.unit * energy - exact) <= error
            if is_exact:
                better = checked + (-1) ** (not maximise) * (1 if problem.is_whole else 0.001)
                assert spins.energy_at(better) < energy <= spins.energy_at(checked)
        every = [oracle.value(kind, entries, x) for x in oracle.assignments(kind, 5)]
        best = oracle.value(kind, entries, optimum(problem, maximise))
        assert best == (max if maximise else min)(every)


@pytest.mark.parametrize("decades", [0, 20, 320])
def test_a_real_sum_is_rounded_once(decades):
    random = np.random.default_rng(decades)
    floats = random.normal(size=5000) * 10.0 ** -random.uniform(0, decades, 5000)
    floats = np.concatenate([floats, -floats[np.abs(floats) > np.median(np.abs(floats))]])
    assert exact_sum(floats) == fsum(floats) and exact_sum(floats[:0], 0.5) == 0.5
