"""Gaussian elimination on a formula's XORs, and then CDCL on whatever that leaves."""

import numpy as np

from gpusat.exact.external.cdcl import cdcl
from gpusat.exact.outcome import SATISFIABLE, UNSATISFIABLE, Outcome
from gpusat.formula.clauses import normalize
from gpusat.formula.hybrid.encoding import encoded
from gpusat.formula.hybrid.parts import Parts, formula_of
from gpusat.formula.hybrid.reduction import Reduction
from gpusat.system.control import Control, pausing_for


def gauss(parts: Parts, control: Control, threads: int, seed: int) -> Outcome:
    with pausing_for(control):
        return finish(Reduction(parts), control)


def finish(reduction: Reduction, control: Control) -> Outcome:
    n = reduction.parts.clauses.n
    if reduction.refuted:
        return Outcome(UNSATISFIABLE, None, {})
    if reduction.is_settled:
        return Outcome(SATISFIABLE, reduction.restore(np.zeros(n, bool)), {})
    outcome = cdcl(normalize(encoded(formula_of(reduction.parts))), control, 1, 0)
    if outcome.values is None:
        return outcome
    return outcome._replace(values=reduction.restore(outcome.values[:n]))
