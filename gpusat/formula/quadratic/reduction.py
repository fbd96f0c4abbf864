"""Turns a problem into the spin model that the searches minimise, and their answers back."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpusat.formula.quadratic.check import exact_sum, value_of
from gpusat.formula.quadratic.pairs import pair_keys, summed
from gpusat.formula.quadratic.problem import Quadratic
from gpusat.formula.quadratic.weights import EXACT_FLOATS
from gpusat.formula.spins import SpinModel
from gpusat.program.arrays import Array
from gpusat.system.control import pause_point

_DECIMALS = 10**6  # real weights of up to six places are searched as whole numbers
_ROUNDING = 2.0**-50  # of a real value, as a share of the sum of the weights' magnitudes


class Reduction(NamedTuple):
    """A problem whose value is `constant + unit * energy`, where the energy is the model's."""

    problem: Quadratic
    model: SpinModel
    used: Array  # the problem's variable for each of the model's
    constant: Fraction
    unit: Fraction  # negative if the problem is to be maximised
    slack: float  # by how much rounding may move a value; 0 for whole weights
    exact_signs: bool  # no term's sign has been lost in a sum of floats

    @property
    def floor(self) -> int | None:
        """The energy if every term is at its lowest. None for floats."""
        weights = self.model.weights
        return None if weights.dtype.kind == "f" else -int(np.abs(weights).sum())

    def values(self, truths: Array) -> Array:
        """The problem's assignment for the model's. An unused variable is 0, or has spin 1."""
        values = np.zeros(self.problem.n, np.int8)
        values[self.used] = truths
        return 1 - 2 * values if self.problem.kind == "spin" else values

    def energy_at(self, target: int | float) -> int | float:
        """The highest energy at which the problem's value is as good as `target`."""
        energy = (Fraction(target) - self.constant) / self.unit
        energy += Fraction(self.slack) / abs(self.unit)
        if (floor := self.floor) is None:
            return float(energy)
        return min(max(math.floor(energy), floor - 1), -floor)


def reduced(problem: Quadratic, maximise: bool = False, keep_unused: bool = False) -> Reduction:
    """The problem as spins, with repeated entries added up and a common factor taken out."""
    weights, unit, slack = problem.weights, Fraction(1), 0.0
    if not problem.is_whole:
        magnitude = float(np.abs(weights).sum())
        slack = (magnitude + abs(problem.offset)) * _ROUNDING
        if weights.dtype.kind == "f" and magnitude * _DECIMALS < EXACT_FLOATS:
            scaled = np.rint(weights * _DECIMALS)
            if (scaled / _DECIMALS == weights).all():
                weights, unit = scaled.astype(np.int64), Fraction(1, _DECIMALS)
    exact_signs = weights.dtype.kind != "f"
    pause_point()
    fields, pairs, couplings = _terms(problem, weights)
    pause_point()
    with_field = np.flatnonzero(fields)
    variables = np.concatenate([with_field, pairs.ravel()])
    weights = np.concatenate([fields[with_field], couplings])
    unit /= {"cut": -2, "binary": 4, "spin": 1}[problem.kind]
    if (unit < 0) != maximise:
        weights, unit = -weights, -unit
    if weights.dtype.kind != "f" and len(weights):
        factor = abs(int(np.gcd.reduce(weights)))
        weights, unit = weights // factor, unit * factor
    # With every variable false, each term of the model is its weight.
    total = exact_sum(weights) if weights.dtype.kind == "f" else int(weights.sum())
    false = np.full(problem.n, problem.kind == "spin", np.int8)
    constant = Fraction(value_of(problem, false)) - unit * Fraction(total)
    if weights.dtype == object or not len(weights):
        weights = weights.astype(np.int64 if np.abs(weights).sum() < 1 << 62 else np.float64)
    pause_point()
    is_used = np.full(problem.n, keep_unused)
    is_used[variables] = True
    used, renumbered = np.flatnonzero(is_used), np.cumsum(is_used, dtype=np.int32) - 1
    ends = np.arange(len(with_field), len(variables) + 1, 2)
    starts = np.concatenate([np.arange(len(with_field)), ends]).astype(np.int32)
    model = SpinModel(len(used), renumbered[variables], starts, weights)
    return Reduction(problem, model, used, constant, unit, slack, exact_signs)


def _terms(problem: Quadratic, weights: Array) -> tuple[Array, Array, Array]:
    """Each variable's field, the distinct coupled pairs and their couplings, up to a factor."""
    rows, columns = problem.rows, problem.columns
    fields, coupled = np.zeros(problem.n, weights.dtype), rows != columns
    if problem.kind == "binary":  # x = (1 − s) / 2, so 4xy = 1 − s − t + st
        np.subtract.at(fields, rows, weights)
        np.subtract.at(fields, columns, weights)
    elif problem.kind == "spin":
        np.add.at(fields, rows[~coupled], weights[~coupled])
    keys, couplings = summed(pair_keys(rows, columns)[coupled], weights[coupled])
    return fields, np.column_stack([keys >> 32, keys & 0xFFFFFFFF]), couplings
