"""Seeded random formulas. NumPy's own generators may change between releases, so none is used."""

import math
from itertools import chain, combinations, product

import numpy as np

from gpusat.errors import OptionError
from gpusat.formula.cnf import Formula
from gpusat.formula.generators.families import MAX_GENERATED
from gpusat.program.arrays import I64, Array


class Draws:
    """The SplitMix64 generator (Steele, Lea and Flood, 2014), vectorized."""

    def __init__(self, seed: int) -> None:
        self._state = seed

    def words(self, count: int) -> Array:
        gamma = 0x9E3779B97F4A7C15
        z = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(gamma) + np.uint64(self._state)
        self._state = (self._state + count * gamma) % (1 << 64)
        z = (z ^ z >> 30) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ z >> 27) * np.uint64(0x94D049BB133111EB)
        return z ^ z >> 31

    def below(self, bound: int, count: int) -> I64:
        """Integers from 0 to `bound` − 1. The modulo bias is at most bound / 2^64."""
        return (self.words(count) % np.uint64(bound)).astype(np.int64)

    def signs(self, count: int) -> I64:
        return 2 * self.below(2, count) - 1

    def permutation(self, count: int) -> I64:
        return np.argsort(self.words(count), kind="stable")


def _require_size(literals: int) -> None:
    if literals > MAX_GENERATED:
        raise OptionError(f"{literals:,} literals are past the limit of {MAX_GENERATED:,}")


def _scopes(draws: Draws, n: int, m: int, k: int) -> Array:
    """m random rows of k distinct variables: Floyd's sampling, with a Fisher–Yates shuffle."""
    if k > n:
        raise OptionError(f"a clause of width {k} needs at least that many variables, not {n}")
    _require_size(m * k)
    scopes, rows = np.empty((k, m), np.int32), np.arange(m)
    for i, top in enumerate(range(n - k + 1, n + 1)):
        drawn, place = draws.below(top, m) + 1, draws.below(i + 1, m)
        drawn[(scopes[:i] == drawn).any(axis=0)] = top
        scopes[i] = scopes[place, rows]
        scopes[place, rows] = drawn
    return scopes.T


def uniform(draws: Draws, variables: int, clauses: int, width: int = 3) -> Formula:
    scopes = _scopes(draws, variables, clauses, width)
    return Formula(scopes * draws.signs(scopes.size).reshape(scopes.shape), variables)


def planted(
    draws: Draws, variables: int, clauses: int, width: int = 3, zeros: float | None = None
) -> Formula:
    """Each clause is uniform among those that a hidden assignment satisfies, by rejection."""
    if zeros is None:
        hidden = draws.signs(variables)
    else:
        hidden = np.where(draws.permutation(variables) < round(zeros * variables), -1, 1)
    scopes = _scopes(draws, variables, clauses, width)
    agrees, false = np.empty(scopes.shape, np.int8), np.arange(clauses)
    while len(false):
        agrees[false] = draws.signs(len(false) * width).reshape(-1, width)
        false = false[(agrees[false] < 0).all(axis=1)]
    return Formula(scopes * hidden[scopes - 1] * agrees, variables)


def matching(draws: Draws, elements: int, occurrences: int = 3) -> Formula:
    """3-dimensional matching with a planted solution (Tamaki's thesis, 3.3 and 3.4).

    A variable selects a triple, and the clauses say that each element is in exactly one selected
    triple. `elements` triples form a perfect matching; the others are random, subject to every
    element being in `occurrences` triples.
    """
    n = elements * occurrences
    signs = [s for s in product((1, -1), repeat=occurrences) if s.count(-1) != 1]
    _require_size(3 * n * len(signs))
    names, triples_by_element = draws.permutation(n) + 1, []
    for _ in range(3):
        others = elements + draws.permutation(n - elements).reshape(elements, -1)
        triples_by_element.append(names[np.column_stack((np.arange(elements), others))])
    # Sorted, so that a literal's position in its clause does not reveal the planted matching.
    scopes = np.sort(np.concatenate(triples_by_element), axis=1)
    return Formula((scopes[:, None, :] * np.array(signs)).reshape(-1, occurrences), n)


def blocks(draws: Draws, variables: int, block: int) -> Formula:
    """Any three variables of a block form a clause: an independent set has at most one a block."""
    if variables % block:
        raise OptionError(f"{variables} variables do not split into blocks of {block}")
    count = variables // block
    _require_size(3 * math.comb(block, 3) * count)
    literals = (draws.permutation(variables) + 1).reshape(count, block) * draws.signs(count)[
        :, None
    ]
    triples = np.fromiter(chain.from_iterable(combinations(range(block), 3)), np.int32)
    return Formula(literals[:, triples].reshape(-1, 3), variables)
