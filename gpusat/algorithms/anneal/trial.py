"""A trial of `anneal`: a uniform start, sweeps from hot to cold, and the exact cost at the end."""

import math
from dataclasses import replace

import numpy as np

from gpusat.algorithms.anneal import temperatures
from gpusat.algorithms.anneal.circuits import circuits
from gpusat.algorithms.anneal.weights import search_weights
from gpusat.algorithms.builder import Builder
from gpusat.algorithms.plan import Plan
from gpusat.formula.clauses import Clauses
from gpusat.formula.weighted import HARD
from gpusat.program import parameters
from gpusat.program.arrays import I64, U32
from gpusat.program.stages import Program, Stage
from gpusat.system.control import Control

DEFAULT_SWEEPS = 1000
MOST_FLIPS = 1 << 44


class Annealer:
    """A formula's tables, which anneals of every length share. Weights are positive, or HARD."""

    def __init__(self, clauses: Clauses, weight: I64, penalty: int = 1) -> None:
        is_soft, rounded = weight != HARD, search_weights(clauses, weight, penalty)
        self._clauses, self._exact = clauses, np.where(is_soft, weight, 0)
        self._total = int(self._exact.sum())
        self._circuits = circuits(clauses, rounded)
        self._range = temperatures.hot_and_cold(rounded, is_soft, self._circuits.field)

    def program(
        self, sweeps: int, target: int = 0, keep_best: bool = False, schedule: U32 | None = None
    ) -> Program:
        """A trial whose success is a feasible assignment with an exact cost of at most `target`."""
        clauses, (table, scratch, _), n = self._clauses, self._circuits, self._clauses.n
        trial = Builder(n, min(sweeps * n, MOST_FLIPS))
        y = trial.start()
        if sweeps and n:
            schedule = temperatures.schedule(*self._range, sweeps) if schedule is None else schedule
            rows = n + 1 + scratch
            search = parameters.Anneal(
                table,
                temperatures.quantiles(),
                schedule,
                levels=len(schedule),
                sweeps=sweeps,
                scratch=scratch,
                values_row=y,
                # The CPU's rows by literal. They must follow y: the GPU goes on into them.
                false_row=trial.reserve(2 * rows),
            )
            ticks, hot = 2 * len(table) + 40 * n, trial.planes + rows
            trial.stages.append(Stage(search, ticks, hot_rows=hot, pauses=True))
        planes, target = self._total.bit_length(), min(target, self._total)
        least = trial.cost(clauses, self._exact, y, planes, target, trial.reserve(2 * planes))
        program = trial.finish(y)
        last = (Stage(parameters.Best(least), 20),) if keep_best else ()
        return replace(program, stages=program.stages + last)


def prepare(
    clauses: Clauses,
    control: Control,
    weight: I64 | None = None,
    sweeps: int = DEFAULT_SWEEPS,
    target: int = 0,
    penalty: int = 1,
) -> Plan:
    weight = np.ones(clauses.m, np.int64) if weight is None else weight
    program = Annealer(clauses, weight, penalty).program(sweeps, target)
    # No bound is proved, since a trial may leave an optimum that it has reached.
    return Plan(program, -math.inf, -math.inf, False, {"sweeps": sweeps, "target": target})
