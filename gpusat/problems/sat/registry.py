"""What `solve` can run by name. Imports nothing heavy."""

from gpusat.algorithms.registry import ALGORITHMS, CSP, PARITY, Algorithm
from gpusat.exact.registry import METHODS, Method

# It has trials, but no kernel that a back end could run.
WALKER = {"hybrid": Algorithm("", (), "a walk on clauses, XORs and cardinality constraints")}
SOLVERS: dict[str, Algorithm | Method] = {**ALGORITHMS, **PARITY, **WALKER, **METHODS}
SEE_CONSTRAINTS = *PARITY, *WALKER, "gauss"  # the others see clauses that encode them
RACE_GAIN = "adds ddfw, cdcl and gauss, and is often much faster on hard formulas"
# What `colour` can run by name: its own walk, and the race's members on the problem's CNF.
CSP_WALK = "walk"
CSP_SOLVERS: dict[str, Algorithm | Method] = {
    **{name: SOLVERS[name] for name in ("focused", "ddfw", "probsat", "ppsz", "williams", "cdcl")},
    CSP_WALK: Algorithm("", CSP, "Schöning's walk on the colours"),
}
