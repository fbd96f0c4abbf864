"""Resolve and simplification, against brute force."""

import itertools
from functools import cache

import numpy as np
import pytest

from gpusat import Formula
from gpusat.algorithms import probsat
from gpusat.formula.check import checked_model, signed
from gpusat.formula.clauses import normalize, to_lists
from gpusat.formula.preprocessing.resolve import resolve
from gpusat.formula.preprocessing.simplify import simplify
from gpusat.system.control import Control, Stopped
from tests.formulas import all_models, awkward, satisfies, uniform
from tests.oracle.basic import as_sets


def as_signed(clauses):
    return [[(x // 2 + 1) * (1 - x % 2 * 2) for x in clause] for clause in to_lists(clauses)]


def plain_closure(clauses, width):
    """Resolve as the PPSZ paper states it, followed by the removal of subsumed clauses."""
    known, fresh = set(), set(map(frozenset, as_sets(clauses)))
    while fresh:
        known |= fresh
        holding = {x: [b for b in known if x in b] for x in set().union(*known)}
        merged = {(a | b) - {x, -x} for a in fresh for x in a for b in holding.get(-x, ())}
        found = (clause for clause in merged if not any(-x in clause for x in clause))
        fresh = {clause for clause in found if len(clause) <= width} - known
    return {a for a in known if not any(b < a for b in known)}


@pytest.mark.parametrize("width", [0, 1, 2, 3, 4])
def test_a_complete_closure_is_the_papers(width):
    for seed in range(60 if width < 4 else 12):
        clauses, n = awkward(seed) if seed % 2 else (uniform(7, 14, (2, 3, 3, 4), seed), 7)
        closure = resolve(normalize(Formula(clauses, n)), Control(), width, 10**4)
        assert closure.complete
        assert set(map(frozenset, as_signed(closure.clauses))) == plain_closure(clauses, width)


@pytest.mark.parametrize("budget", [0, 1, 25])
def test_a_cut_closure_says_so_and_keeps_the_models(budget):
    clauses = uniform(10, 36, seed=3)
    closure = resolve(normalize(Formula(clauses, 10)), Control(), 4, budget)
    assert (closure.complete, closure.resolvents) == (False, budget)
    assert all_models(as_signed(closure.clauses), 10) == all_models(clauses, 10) != set()


def test_resolution_obeys_a_timeout():
    clauses = normalize(Formula(uniform(200, 850)))
    with pytest.raises(Stopped):
        resolve(clauses, Control(timeout=0.05), 8, 10**7)


@cache
def solved(seed):
    clauses, n = awkward(seed)
    return clauses, n, all_models(clauses, n)


@pytest.mark.parametrize("keep_models", [False, True])
def test_simplification_keeps_what_it_promises(keep_models):
    for clauses, n, models in map(solved, range(600)):
        result = simplify(normalize(Formula(clauses, n)), keep_models)
        left = as_signed(result.clauses)
        found = all_models(left, result.clauses.n)
        restored = {signed(result.restore(np.array(model, int) > 0)) for model in found}
        assert restored == models if keep_models else restored <= models
        assert bool(restored) == bool(models)
        if not result.refuted:
            literals = set(itertools.chain(*left))
            assert all(len(clause) > 1 for clause in left)
            assert len(set(map(frozenset, left))) == len(left)
            assert keep_models or len(literals) == 2 * result.clauses.n


def test_the_check_accepts_models_and_nothing_else():
    for seed in range(100):
        clauses, n = awkward(seed)
        values = np.random.default_rng(seed).random(n) < 0.5
        if satisfies(signed(values), clauses):
            assert checked_model(Formula(clauses, n), values) == signed(values)
        else:
            with pytest.raises(Exception, match="non-model"):
                checked_model(Formula(clauses, n), values)


@pytest.mark.parametrize("width", range(3, 8))
def test_no_weight_depends_on_the_last_bits_of_pow(width):
    assert all(abs(weight % 1 - 0.5) > 1e-4 for weight in probsat.exact_weights(width))
