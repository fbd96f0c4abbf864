"""The backbone: the literals that are true in every model. Setting them changes no count.

It takes one CDCL call for each candidate, with its negation as an assumption, and each model found
rules out more candidates (Janota, Lynce and Marques-Silva, 2015).
"""

import numpy as np

from gpusat.exact.cdcl import solver as cdcl
from gpusat.exact.cdcl.solver import CdclSolver
from gpusat.formula.clauses import Clauses
from gpusat.program.arrays import Array

_SAT_CALL_TICKS = 10_000  # the interpreter's overhead for each call


class Backbone:
    def __init__(self, clauses: Clauses) -> None:
        self.literals: list[int] = []
        self.refuted = self.complete = False
        self._cdcl = CdclSolver(clauses)
        self._candidates: Array | None = None  # true in every model so far; the last is under test
        self._until = 0

    def advance(self, ticks: int) -> None:
        self._until += ticks
        while not self.complete:
            reason = self._cdcl.run_until(self._until)
            if reason == cdcl.PAUSED:
                return
            if reason == cdcl.REFUTED:
                self.refuted = self.complete = True
                return
            model, candidates = self._cdcl.model(), self._candidates
            if candidates is None:
                candidates = 2 * np.arange(len(model)) + ~model
            elif reason == cdcl.MODEL:
                candidates = candidates[model[candidates >> 1] != (candidates & 1)]
            else:
                self.literals.append(int(candidates[-1]))
                candidates = candidates[:-1]
            self._until -= _SAT_CALL_TICKS + 2 * len(model)
            self._candidates, self.complete = candidates, not len(candidates)
            if not self.complete:
                self._cdcl.assume(int(candidates[-1]) ^ 1)
