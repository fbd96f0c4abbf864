"""The clauses that the samplers see, and how their variables map to the formula's."""

from typing import NamedTuple

import numpy as np

from gpusat.formula.clauses import Clauses, normalize
from gpusat.formula.cnf import Formula
from gpusat.formula.hybrid.encoding import encoded
from gpusat.formula.preprocessing.simplify import simplify
from gpusat.formula.transform import inverse, renamed
from gpusat.program.arrays import I32, I64, Array


class SamplingProblem(NamedTuple):
    """What unit propagation leaves, renumbered so that the sampling set comes first."""

    clauses: Clauses
    shown: int  # models are distinct on this many variables
    # Each variable's original number, from 0; the two parts are each in order. Those that encode
    # XOR and cardinality constraints come last, and have none.
    kept: I32
    fixed: Array  # by original variable: the values that unit propagation gave


def words(variables: int) -> int:
    """The length of a packed row."""
    return -(-variables // 64)


def unpacked(rows: I64, variables: int) -> Array:
    return np.unpackbits(rows.view(np.uint8), axis=1, count=variables, bitorder="little").view(bool)


def packed(values: Array) -> I64:
    """The packed rows of a bool matrix."""
    rows = np.zeros((len(values), 8 * words(values.shape[1])), np.uint8)
    rows[:, : -(-values.shape[1] // 8)] = np.packbits(values, axis=1, bitorder="little")
    return rows.view(np.int64)


def reduced(formula: Formula, over: tuple[int, ...] | None) -> SamplingProblem:
    left, n = simplify(normalize(encoded(formula)), keep_models=True), formula.num_variables
    hidden = np.full(len(left.fixed), over is not None)
    hidden[n:] = True
    hidden[np.array(over or (), np.int64) - 1] = False
    order = np.argsort(hidden[left.kept], kind="stable").astype(np.int32)
    shown = int(np.count_nonzero(~hidden[left.kept]))
    kept = left.kept[order]
    return SamplingProblem(
        renamed(left.clauses, inverse(order)), shown, kept[kept < n], left.fixed[:n]
    )
