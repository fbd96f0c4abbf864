"""The programs on which kernels are modelled.

These are the kernels whose warps never diverge, and whose modelled times a simulator has confirmed.
"""

from typing import NamedTuple

from gpusat.api.generate import generate
from gpusat.engine.plans import prepare
from gpusat.formula.clauses import normalize
from gpusat.program.stages import Program
from gpusat.system.control import Control

RATIO = 4.26  # clauses to a variable, where uniform 3-CNF is hardest


class Workload(NamedTuple):
    algorithm: str
    unit: str  # of its rate

    def program(self, n: int) -> Program:
        formula = generate("uniform", variables=n, clauses=int(RATIO * n), seed=1)
        return prepare(self.algorithm, normalize(formula), Control(), {}).program


WORKLOADS = {
    "focused": Workload("focused", "sweeps"),
    "modify": Workload("ppz", "trials"),
    "walk": Workload("schoening", "sweeps"),
}
