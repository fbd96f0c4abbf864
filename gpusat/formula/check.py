"""Checks assignments against the clauses as read. Shares no code with any search."""

import numpy as np

from gpusat.errors import GpusatError
from gpusat.formula.cnf import Formula
from gpusat.program.arrays import Array

_FALSE = np.zeros(1, bool)


def satisfied_clauses(formula: Formula, values: Array) -> Array:
    """For each clause, whether it holds. `values[i]` is the truth of variable i + 1."""
    truth = np.asarray(values, bool)
    if truth.shape != (formula.num_variables,):
        raise GpusatError("internal error: an assignment has the wrong length; please report it")
    # Indexed by signed literal: a negative index counts from the end, where the negations are.
    by_literal = np.concatenate((_FALSE, truth, ~truth[::-1]))
    # A clause holds if the prefix sum of true literals grows across it.
    true_so_far = np.zeros(len(formula._literals) + 1, np.int32)
    true_so_far[1:] = by_literal.take(formula._literals)
    at_offsets = np.add.accumulate(true_so_far, out=true_so_far).take(formula._offsets)
    return at_offsets[1:] > at_offsets[:-1]


def signed(values: Array) -> tuple[int, ...]:
    numbers = np.arange(1, len(values) + 1)
    return tuple(np.where(values, numbers, -numbers).tolist())


def checked_model(formula: Formula, values: Array) -> tuple[int, ...]:
    """The assignment as signed integers, if it really is a model."""
    if np.count_nonzero(satisfied_clauses(formula, values)) < formula.num_clauses:
        raise GpusatError("internal error: a search returned a non-model; run `gpusat selftest`")
    return signed(values)
