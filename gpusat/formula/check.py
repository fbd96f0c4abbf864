"""Checks assignments against the clauses as read. Shares no code with any search."""

import numpy as np

from gpusat.errors import GpusatError
from gpusat.formula.cnf import Constraints, Formula
from gpusat.program.arrays import Array


def satisfied_clauses(formula: Formula, values: Array) -> Array:
    """For each clause, whether it holds. `values[i]` is the truth of variable i + 1."""
    truth = np.asarray(values, bool)
    if truth.shape != (formula.num_variables,):
        raise GpusatError("internal error: an assignment has the wrong length; please report it")
    return _true_literals(formula, truth) > 0


def _true_literals(rows: Formula, truth: Array) -> Array:
    """How many each row has, in one assignment or in each of a matrix's."""
    # Indexed by signed literal: a negative index counts from the end, where the negations are.
    by_literal = np.concatenate((truth[..., :1], truth, ~truth[..., ::-1]), axis=-1)
    so_far = np.zeros((*truth.shape[:-1], len(rows._literals) + 1), np.int32)
    so_far[..., 1:] = by_literal.take(rows._literals, axis=-1)
    at_offsets = np.add.accumulate(so_far, axis=-1, out=so_far).take(rows._offsets, axis=-1)
    return at_offsets[..., 1:] - at_offsets[..., :-1]


def constraints_hold(constraints: Constraints | None, values: Array) -> bool:
    """In this assignment, or in each of this matrix's."""
    if not constraints:
        return True
    xors, counted, bounds = constraints
    truth = np.asarray(values, bool)
    odd, enough = _true_literals(xors, truth) & 1, _true_literals(counted, truth) >= bounds
    return bool(odd.all() and enough.all())


def signed(values: Array) -> tuple[int, ...]:
    numbers = np.arange(1, len(values) + 1)
    return tuple(np.where(values, numbers, -numbers).tolist())


def checked_model(formula: Formula, values: Array) -> tuple[int, ...]:
    """The assignment as signed integers, if it really is a model."""
    true_clauses = np.count_nonzero(satisfied_clauses(formula, values))
    if true_clauses < formula.num_clauses or not constraints_hold(formula._constraints, values):
        raise GpusatError("internal error: a search returned a non-model; run `gpusat selftest`")
    return signed(values)
