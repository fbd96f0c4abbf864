"""A trial on a spin model: a start, sweeps from hot to cold, and the exact cost at the end.

For every trial's final state, see problems/ising/reads.py.
"""

import math
from functools import cache

import numpy as np

from gpusat.algorithms.anneal.temperatures import fixed_point, quantiles
from gpusat.algorithms.builder import Builder
from gpusat.algorithms.plan import Plan
from gpusat.algorithms.spins import temperatures
from gpusat.algorithms.spins.adders import adders
from gpusat.algorithms.spins.terms import Terms, cost_at, first_minimum, terms_of
from gpusat.algorithms.spins.weights import rounded
from gpusat.formula.clauses import Clauses
from gpusat.formula.spins import SpinModel
from gpusat.program import parameters
from gpusat.program.arrays import U32, Array
from gpusat.program.layout import FRACTION_BITS, SHORT_FRACTION_BITS
from gpusat.program.stages import Program, Stage
from gpusat.system.control import Control, pause_point

DEFAULT_SWEEPS = 1000
BATCH_HOT, BATCH_COLD = 0.9, 0.8  # a batch runs colder, since no crossover mends its last defects


class Annealer:
    """A model's tables, which anneals of every length share. Temperatures are in units of cost."""

    def __init__(self, terms: Terms, limits: tuple[float, float] | None = None) -> None:
        """`limits` are the hottest and the coldest temperature, if not the default ones."""
        self.terms = terms
        self.hot, self.cold = limits or temperatures.hot_and_cold(first_minimum(terms))
        pause_point()
        weights, self._unit = rounded(terms, self.hot, self.cold)
        pause_point()
        self._adders = adders(terms, weights)
        magnitudes = np.abs(terms.weights)
        self.total = int(magnitudes.sum())
        # A term is positive where an odd number of these literals are false.
        self._literals, self._weights = 2 * terms.variables + 1, -magnitudes
        self._literals[terms.starts[:-1]] -= terms.weights > 0

    def schedule(self, sweeps: int) -> Array:
        return temperatures.schedule(self.hot, self.cold, sweeps)

    def batch(self, sweeps: int, target: int, noise: float = 0) -> Program:
        """A trial whose success is a cost of at most `target`.

        With `noise`, it is a quasi-greedy walk on weights of ±1: until the quench, that is the
        chance of a flip that costs 1 or 2, and a dearer one is never taken.
        """
        trial = Builder(self.terms.n)
        y = trial.start()
        self._sweep(trial, y, sweeps, self.schedule(sweeps), noise=noise)
        if target >= 0:
            self._cost(trial, y, target, trial.reserve(2 * self.total.bit_length()))
        return trial.finish(y)

    def gathering(
        self, sweeps: int, schedule: Array, initial: U32 | None = None, lazy: float = 0
    ) -> Program:
        """A trial that always brings back its values, in 64-bit words, and then its cost in one.

        `initial` is [word][variable][pack], and is used again when the trials outnumber it. A share
        `lazy` of the visits is skipped.
        """
        padded, planes = -(-self.terms.n // 64) * 64, self.total.bit_length()
        trial = Builder(padded + planes)  # the cost's planes count as values
        y = trial.start()
        trial.reserve(planes)
        self._sweep(trial, y, sweeps, schedule, initial, lazy)
        self._cost(trial, y, self.total, y + padded)
        return trial.finish(y, gather=True)

    def _sweep(
        self, trial: Builder, values: int, sweeps: int, schedule: Array,
        initial: U32 | None = None, lazy: float = 0, noise: float = 0,
    ) -> None:  # fmt: skip
        rows, n = 2 * self.terms.n + 1, self.terms.n
        chances = np.where(schedule > 0, int(noise * 2**32), 0).astype(np.uint32)
        sizes = np.diff(self.terms.starts), np.diff(self.terms.first[: n + 1])
        arguments = parameters.Couplings(
            *self._adders,
            _fractions(),
            chances if noise else fixed_point((schedule / self._unit).tolist()),
            levels=len(schedule),
            sweeps=sweeps,
            lazy=int(lazy * 2**32),
            uphill=2 if noise else 0,
            cubic=int(bool(noise) and all((each == 3).all() for each in sizes)),
            initial=np.zeros(1, np.uint32) if initial is None else initial,
            initial_words=0 if initial is None else len(initial),
            values_row=values,
            spins_row=trial.reserve(rows),
        )
        ticks = len(self._adders.chunks) + 15 * self.terms.n + 1
        trial.stages.append(Stage(arguments, ticks, hot_rows=rows, pauses=True))

    def _cost(self, trial: Builder, values: int, target: int, sum_row: int) -> None:
        rows = Clauses(self.terms.n, self.terms.m, self._literals, self.terms.starts)
        trial.cost(rows, self._weights, values, self.total.bit_length(), target, sum_row)


@cache
def _fractions() -> U32:
    return (quantiles() >> FRACTION_BITS - SHORT_FRACTION_BITS).astype(np.uint32)


def prepare(
    model: SpinModel, control: Control, sweeps: int = DEFAULT_SWEEPS, target: float = 0
) -> Plan:
    """A batch whose success is an energy of at most `target`. It does not count its flips."""
    terms = terms_of(model)
    hot, cold = temperatures.hot_and_cold(first_minimum(terms))
    annealer = Annealer(terms, (BATCH_HOT * hot, BATCH_COLD * cold))
    program = annealer.batch(sweeps, cost_at(model, terms, target))
    return Plan(program, -math.inf, -math.inf, False, {"sweeps": sweeps, "target": target})
