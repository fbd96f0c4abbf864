"""The randomized algorithms by name, and their options. Imports nothing heavy."""

from typing import NamedTuple

from gpusat.options import Option, choice, integer, real

FLIPS = Option("flips", integer(0, 1 << 44), "flips in one trial (the walks' default: 3n)")
CLAUSE_ORDER = Option("clause_order", choice("sweep", "random"), "how a false clause is chosen")
WIDTH = Option("width", integer(0, 64, "S"), "the most literals in a resolvent (default: up to 3)")
CLAUSE_BUDGET = Option(
    "clause_budget", integer(0, 10**8), "the most resolvents (default: 4m + 2000)"
)
SWEEPS = Option("sweeps", integer(0, 1 << 31), "passes over the variables in one trial")
NOISE = Option("noise", real(0.001, 1, "ETA"), "the chance of a flip that loses one clause")

WALK = FLIPS, CLAUSE_ORDER
RESOLVE = WIDTH, CLAUSE_BUDGET


class Algorithm(NamedTuple):
    # "module:function" in this package, called as function(clauses, control, **options) -> Plan
    function: str
    options: tuple[Option, ...]
    summary: str


ALGORITHMS = {
    "schoening": Algorithm("schoening:prepare", WALK, "Schöning's random walk"),
    "ppz": Algorithm("ppsz:prepare_ppz", (), "guess in a random order, obeying unit clauses"),
    "ppsz": Algorithm("ppsz:prepare", RESOLVE, "ppz after bounded resolution"),
    "it": Algorithm("it:prepare", WALK + RESOLVE, "ppsz and the walk from one start"),
    "focused": Algorithm("focused:prepare", (SWEEPS, FLIPS, NOISE), "lockstep local search"),
    "probsat": Algorithm("probsat:prepare", WALK, "probSAT, for large formulas"),
}
