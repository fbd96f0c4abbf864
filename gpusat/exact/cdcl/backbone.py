"""Literals that hold in every model, found by the learner. Setting them changes no count."""

import numpy as np

from gpusat.arrays import Array
from gpusat.exact.cdcl import solver as learning
from gpusat.exact.cdcl.solver import CdclSolver
from gpusat.formula.clauses import Clauses

_QUESTION_EFFORT = 10_000  # what the interpreter spends on each answer


class Backbone:
    def __init__(self, clauses: Clauses) -> None:
        self.literals: list[int] = []
        self.refuted = self.complete = False
        self._learner = CdclSolver(clauses)
        self._candidates: Array | None = None  # true in every model so far; the last is in doubt
        self._until = 0

    def advance(self, effort: int) -> None:
        self._until += effort
        while not self.complete:
            reason = self._learner.run_until(self._until)
            if reason == learning.PAUSED:
                return
            if reason == learning.REFUTED:
                self.refuted = self.complete = True
                return
            model, candidates = self._learner.model(), self._candidates
            if candidates is None:
                candidates = 2 * np.arange(len(model)) + ~model
            elif reason == learning.MODEL:
                candidates = candidates[model[candidates >> 1] != (candidates & 1)]
            else:
                self.literals.append(int(candidates[-1]))
                candidates = candidates[:-1]
            self._until -= _QUESTION_EFFORT + 2 * len(model)
            self._candidates, self.complete = candidates, not len(candidates)
            if not self.complete:
                self._learner.assume(int(candidates[-1]) ^ 1)
