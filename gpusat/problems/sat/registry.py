"""What `solve` can run by name. Imports nothing heavy."""

from gpusat.algorithms.registry import ALGORITHMS, PARITY, Algorithm
from gpusat.exact.registry import METHODS, Method

# It has trials, but no kernel that a back end could run.
WALKER = {"hybrid": Algorithm("", (), "a walk on clauses, XORs and cardinality constraints")}
SOLVERS: dict[str, Algorithm | Method] = {**ALGORITHMS, **PARITY, **WALKER, **METHODS}
SEE_CONSTRAINTS = *PARITY, *WALKER, "gauss"  # the others see clauses that encode them
