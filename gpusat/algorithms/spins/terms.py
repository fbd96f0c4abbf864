"""A spin model with whole weights and occurrence lists, and descent on those weights."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.formula.clauses import Clauses, occurrences
from gpusat.formula.spins import SpinModel
from gpusat.program.arrays import I32, I64, Array

REAL_BITS = 52  # real weights are scaled so that their magnitudes add up to about this many bits


class Terms(NamedTuple):
    """The searches minimise a *cost*: the magnitudes of the terms that are positive, added up.

    The energy is twice the cost, less the sum of all magnitudes.
    """

    n: int
    m: int
    variables: I32
    starts: I32
    weights: I64
    first: I32
    occurs: I32  # variable v is in the terms occurs[first[v]:first[v + 1]]


def exponent(model: SpinModel) -> int:
    """The power of two by which `terms_of` multiplies the weights."""
    if model.weights.dtype == np.int64 or not len(model.weights):
        return 0
    largest = math.frexp(np.abs(model.weights).max())[1]  # divided out, so that no sum overflows
    total = int(np.ceil(np.ldexp(np.abs(model.weights), 30 - largest)).astype(np.int64).sum())
    return REAL_BITS - largest + 30 - total.bit_length()


def terms_of(model: SpinModel) -> Terms:
    """Whole weights stay exact. A real weight that would round to 0 becomes ±1."""
    weights, m = model.weights, len(model.weights)
    if weights.dtype != np.int64:
        magnitudes = np.maximum(np.rint(np.ldexp(np.abs(weights), exponent(model))), 1)
        weights = np.copysign(magnitudes, weights).astype(np.int64)
    # Each variable stands for one literal here.
    lists = occurrences(Clauses((model.n + 1) // 2, m, model.variables, model.starts))
    return Terms(model.n, m, model.variables, model.starts, weights, *lists)


def as_parities(clauses: Clauses, magnitudes: I64) -> Terms:
    """The model in which a clause, as an XOR, costs its magnitude if it is false."""
    odd = np.diff(np.append(0, (clauses.literals & 1).cumsum())[clauses.starts]) % 2
    variables = clauses.literals >> 1
    owners = np.repeat(np.arange(clauses.m), np.diff(clauses.starts))
    variables = variables[np.lexsort((variables, owners))]
    return terms_of(SpinModel(clauses.n, variables, clauses.starts, magnitudes * (1 - 2 * odd)))


def cost_at(model: SpinModel, terms: Terms, energy: float) -> int:
    """The highest cost whose energy is at most this one, within rounding; -1 if there is none."""
    total = int(np.abs(terms.weights).sum())
    if math.isinf(energy):
        return total if energy > 0 else -1
    slack = 0 if model.weights.dtype == np.int64 else terms.m + 4
    scaled = math.floor(Fraction(energy) * Fraction(2) ** exponent(model)) + slack
    return min(max((scaled + total) // 2, -1), total)


def is_quadratic(terms: Terms) -> bool:
    """Whether every term is a field or a coupling."""
    return bool(np.diff(terms.starts).max(initial=0) <= 2)


class Minimum(NamedTuple):
    values: Array
    cost: int
    rises: I64  # by how much each variable's flip would raise the cost


def descend(terms: Terms, values: Array, passes: int = 100) -> Minimum:
    """Where flips that lower the cost lead: a local minimum, unless the passes run out."""
    values, rises = values.astype(np.uint8), np.zeros(terms.n, np.int64)
    signed = np.empty(terms.m, np.int64)
    cost = native.call(f"{__name__}_jit:descend", terms, values, passes, signed, rises)
    return Minimum(values.view(bool), cost, rises)


def first_minimum(terms: Terms) -> Minimum:
    """The local minimum below a fixed start that looks random."""
    return descend(terms, np.arange(terms.n) ** 2 % 65521 % 2)
