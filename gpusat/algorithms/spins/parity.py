"""`xor-anneal`: a formula as a spin model, whose lowest energy is that of its models.

An XOR is one term. A clause of k literals is 2^k - 1 terms, its Walsh expansion, so it suits
formulas that are mostly XORs. Cardinality constraints count as the clauses that encode them.
"""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from gpusat.algorithms.plan import Plan
from gpusat.algorithms.spins.terms import cost_at, terms_of
from gpusat.algorithms.spins.trial import Annealer
from gpusat.errors import OptionError
from gpusat.formula.clauses import Clauses, from_lists, max_width, normalize, widths
from gpusat.formula.hybrid.encoding import encoded
from gpusat.formula.hybrid.extraction import extracted
from gpusat.formula.hybrid.parts import Parts, formula_of
from gpusat.formula.spins import SpinModel
from gpusat.formula.transform import joined
from gpusat.program.arrays import Array
from gpusat.system.control import Control, pause_point

WIDEST_XOR, WIDEST_CLAUSE, MOST_ENTRIES = 256, 6, 1 << 24
HOT, COLD = 0.4, 0.18  # in false constraints
NOISE = 0.09  # tuned on 3-regular 3-XOR, where it is best from 0.08 to 0.12


def prepare(parts: Parts, control: Control, sweeps: int | None = None) -> Plan:
    clauses = normalize(encoded(formula_of(parts._replace(xors=from_lists(0, [])))))
    xors = parts.xors
    if found := extracted(clauses):
        xors, clauses = joined(xors, found.xors), found.others
    if not fits(xors, clauses):
        raise OptionError(
            f"xor-anneal takes XORs of up to {WIDEST_XOR} literals and clauses of up to"
            f" {WIDEST_CLAUSE}, in a table of up to {MOST_ENTRIES:,} entries"
        )
    bits = max(max_width(clauses), 1)
    model, constant = _energy(xors, clauses, bits)
    terms, unit = terms_of(model), 1 << bits - 1  # the cost of a false constraint
    sweeps = 32 * clauses.n if sweeps is None else sweeps
    # XORs alone do better if a model, once it is reached, is never left.
    noise = NOISE if not clauses.m and (np.abs(terms.weights) == 1).all() else 0
    annealer = Annealer(terms, (HOT * unit, COLD * unit))
    program = annealer.batch(sweeps, cost_at(model, terms, -constant), noise)
    return Plan(program, -math.inf, -math.inf, False, {"sweeps": sweeps})


def fits(xors: Clauses, clauses: Clauses) -> bool:
    """A term of k variables takes about k² entries."""
    if max_width(xors) > WIDEST_XOR or max_width(clauses) > WIDEST_CLAUSE:
        return False
    sizes = widths(clauses)
    return (widths(xors) ** 2).sum() + (sizes**2 << sizes).sum() // 4 <= MOST_ENTRIES


def _energy(xors: Clauses, clauses: Clauses, bits: int) -> tuple[SpinModel, int]:
    """A model and a constant that add up to 2^bits times the number of false constraints.

    With s = 1 for a false literal and -1 for a true one, an XOR is false by (1 + the product of
    its s) / 2, and a clause by the product of its (1 + s) / 2.
    """
    by_width: dict[int, list[tuple[Array, int]]] = {}
    for rows in _matrices(xors):
        by_width.setdefault(rows.shape[1], []).append((rows, 1 << bits - 1))
        by_width.setdefault(0, []).append((rows[:, :0], 1 << bits - 1))
    for rows in _matrices(clauses):
        for size in range((width := rows.shape[1]) + 1):
            for columns in combinations(range(width), size):
                by_width.setdefault(size, []).append((rows[:, list(columns)], 1 << bits - width))
    constant = sum(len(rows) * weight for rows, weight in by_width.pop(0, []))

    variables, sizes, weights = [np.empty(0, np.int32)], [np.zeros(1, int)], [np.empty(0, np.int64)]
    for size, blocks in sorted(by_width.items()):
        pause_point()
        rows = np.concatenate([rows for rows, _ in blocks])
        signed = np.repeat([weight for _, weight in blocks], [len(rows) for rows, _ in blocks])
        signed *= 1 - 2 * ((rows & 1).sum(axis=1) % 2)
        scopes, inverse = np.unique(rows >> 1, axis=0, return_inverse=True)
        sums = np.bincount(inverse.ravel(), signed).astype(np.int64)
        variables.append(scopes[sums != 0].ravel())
        weights.append(sums[sums != 0])
        sizes.append(np.full(len(weights[-1]), size))
    starts = np.concatenate(sizes).cumsum().astype(np.int32)
    return SpinModel(
        clauses.n, np.concatenate(variables), starts, np.concatenate(weights)
    ), constant


def _matrices(rows: Clauses) -> Iterator[Array]:
    """Those of each width, with their literals sorted."""
    sizes = widths(rows)
    for width in np.unique(sizes):
        yield np.sort(rows.literals[rows.starts[:-1][sizes == width, None] + np.arange(width)])
