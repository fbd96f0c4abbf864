"""Puts AND gates back into the XORs that they feed, which makes those polynomial equations.

A walker then flips only the gates' inputs, and never has to repair a gate.
"""

from typing import NamedTuple

import numpy as np

from gpusat.formula.clauses import Clauses, widths
from gpusat.formula.transform import gathered, joined, select
from gpusat.program.arrays import I32, Array
from gpusat.system.control import pause_point

LAYERS, MOST_INPUTS = 3, 4  # of gates, and of one gate


class Gates(NamedTuple):
    outputs: I32  # each of these literals is the AND of its row of `inputs`
    inputs: Clauses


class Products(NamedTuple):
    clauses: Clauses  # without the gates
    terms: Clauses  # for each literal of the XORs, the AND of literals that it stands for
    negated: Array  # by term: the literal is the negation of that AND
    layers: list[Gates]  # no gate's output is an input in a later layer

    def restore(self, values: Array) -> Array:
        """Give the gates' outputs their values."""
        values = values.copy()
        for outputs, inputs in reversed(self.layers):
            truth = values[inputs.literals >> 1] ^ (inputs.literals & 1)
            values[outputs >> 1] = np.minimum.reduceat(truth, inputs.starts[:-1]) ^ (outputs & 1)
        return values


def products(clauses: Clauses, in_xors: I32, elsewhere: I32) -> Products:
    """`in_xors` are the XORs' literals. The variables of the literals `elsewhere` must stay."""
    n, count, layers = clauses.n, len(in_xors), list[Gates]()
    barred, negated = np.zeros(2 * n, bool), np.zeros(count, bool)
    barred[elsewhere] = barred[elsewhere ^ 1] = True
    terms = Clauses(n, count, in_xors, np.arange(count + 1, dtype=np.int32))
    while count and len(layers) < LAYERS:
        gates, clauses = _last_gates(clauses, barred)
        if not gates.inputs.m:
            break
        layers.append(gates)
        barred[gates.inputs.literals ^ 1] = True  # a negated AND is no factor of a product
        # Each literal's factors: itself, or else its gate's inputs.
        row = np.arange(2 * n)
        row[gates.outputs] = row[gates.outputs ^ 1] = 2 * n + np.arange(gates.inputs.m)
        own = np.arange(2 * n + 1, dtype=np.int32)
        factors = gathered(
            joined(Clauses(n, 2 * n, own[:-1], own), gates.inputs), row[terms.literals]
        )
        negated |= np.isin(in_xors, gates.outputs ^ 1, kind="table")
        terms = Clauses(n, count, factors.literals, factors.starts[terms.starts])
    return Products(clauses, terms, negated, layers)


def _last_gates(clauses: Clauses, barred: Array) -> tuple[Gates, Clauses]:
    """The gates whose outputs are in no clause but their own, and the other clauses.

    Output x with inputs a and b is the clauses (x, -a, -b), (-x, a) and (-x, b).
    """
    pause_point()
    literals, sizes = clauses.literals, widths(clauses)
    owners = np.repeat(np.arange(clauses.m), sizes)
    uses = np.bincount(literals, minlength=2 * clauses.n)
    inputs = sizes[owners] - 1
    fits = (uses[literals] == 1) & (uses[literals ^ 1] == inputs) & ~barred[literals]
    places = np.flatnonzero(fits & (inputs > 1) & (inputs <= MOST_INPUTS))
    places = places[np.diff(owners[places], prepend=-1) > 0]  # one output to a clause
    outputs, rows = literals[places], gathered(clauses, owners[places])
    output = np.repeat(outputs, widths(rows))

    pairs = clauses.starts[:-1][sizes == 2]
    wanted = _pair_keys(output ^ 1, rows.literals ^ 1)
    is_input = rows.literals != output
    missing = is_input & ~np.isin(wanted, _pair_keys(literals[pairs], literals[pairs + 1]))
    whole = np.diff(np.append(0, missing.cumsum())[rows.starts]) == 0
    gates = Gates(
        outputs[whole], select(rows._replace(literals=rows.literals ^ 1), whole, is_input)
    )
    is_output, kept = np.zeros(clauses.n, bool), np.ones(clauses.m, bool)
    is_output[gates.outputs >> 1] = True
    kept[owners[is_output[literals >> 1]]] = False
    return gates, select(clauses, kept)


def _pair_keys(a: I32, b: I32) -> Array:
    return np.minimum(a, b).astype(np.int64) << 32 | np.maximum(a, b)
