"""The randomized algorithms by name, and their options. Imports nothing heavy."""

from typing import Any, NamedTuple

from gpusat.inputs.options import CLAUSE_BUDGET, SWITCH, WIDTH, Kind, Option, choice, integer, real
from gpusat.inputs.quadratic import FORMAT, MAXIMISE, VALUE

FLIPS = Option("flips", integer(0, 1 << 44), "flips in one trial (the walks' default: 3n)")
CLAUSE_ORDER = Option("clause_order", choice("sweep", "random"), "how a false clause is chosen")
SWEEPS = Option("sweeps", integer(0, 1 << 31), "passes over the variables in one trial")
NOISE = Option("noise", real(0.001, 1, "ETA"), "the chance of a flip that loses one clause")
BASE = Option("base", real(1, 1000, "CB"), "weigh a flip by CB^-break; higher is greedier")
EAGER = Option("eager", SWITCH, "propagate all unit clauses after each guess")
Q0 = Option("q0", real(0, 1, "Q"), "the probability that a variable starts at 0")
ZEROS = Option("zeros", real(0, 1, "P"), "the share of zeros in a model; sets the best q0")
TARGET = Option(
    "target", integer(0, (1 << 63) - 1, "COST"), "a success costs at most this (default: 0)"
)
VALUE_TARGET = Option("target", VALUE, "a success has a cost, cut or energy at least this good")
PENALTY = Option("penalty", integer(1, 1 << 20), "multiplies the search's weight of hard clauses")


class _Unread(str):
    """A path on the command line. It is read later, since a bad file is not a usage error."""


class _Hints(Option):
    def checked(self, value: Any) -> Any:
        if isinstance(value, _Unread):
            return str(value)
        from gpusat.formula.readers.hints import as_hints

        return as_hints(value)


HINTS = _Hints(
    "hints", Kind("FILE", _Unread, str), "lines of a variable and its probability of starting at 1"
)
MISS = Option("miss", real(1e-300, 0.999, "P"), "the chance of a missed model (default: 1e-6)")

CSP = FLIPS, Q0, ZEROS
BIAS = Q0, ZEROS, HINTS
WALK = FLIPS, CLAUSE_ORDER
RESOLVE = WIDTH, CLAUSE_BUDGET


class Algorithm(NamedTuple):
    # "module:function" in this package, called as function(clauses, control, **options) -> Plan
    function: str
    options: tuple[Option, ...]
    summary: str


ALGORITHMS = {
    "schoening": Algorithm("schoening:prepare", WALK + BIAS, "Schöning's random walk"),
    "ppz": Algorithm(
        "ppsz:prepare_ppz", (EAGER, *BIAS), "guess in a random order, obeying unit clauses"
    ),
    "ppsz": Algorithm("ppsz:prepare", (*RESOLVE, EAGER, *BIAS), "ppz after bounded resolution"),
    "it": Algorithm("it:prepare", WALK + RESOLVE, "ppsz and the walk from one start"),
    "walk-modify": Algorithm(
        "walk_modify:prepare", WALK + RESOLVE, "ppsz at each step of the walk"
    ),
    "hssw": Algorithm("hssw:prepare", WALK, "2-SAT and the walk from independent clauses; 3-CNF"),
    "good-pairs": Algorithm("good_pairs:prepare", WALK, "hssw on pairs of clauses; 3-CNF"),
    "indset-ppz": Algorithm(
        "indset:prepare_ppz", (), "ppz outside an independent set of variables"
    ),
    "indset-walk": Algorithm("indset:prepare_walk", WALK, "the walk outside an independent set"),
    "schuler": Algorithm("schuler:prepare", (), "ppz with random clause shortening"),
    "focused": Algorithm("focused:prepare", (SWEEPS, FLIPS, NOISE), "lockstep local search"),
    "probsat": Algorithm("probsat:prepare", (*WALK, BASE), "probSAT, for large formulas"),
    "ddfw": Algorithm("ddfw:prepare", (FLIPS,), "weight transfer, for combinatorial formulas"),
}
# The algorithms whose trials share no random draws; the walks only in the sweep's clause order.
WALKERS, SWEEPING_WALKS = ("probsat", "ddfw"), ("schoening", "hssw", "good-pairs", "indset-walk")

# These minimise a cost, so a success need not be a model. Their functions also take `weight`.
OPTIMISERS = {
    "anneal": Algorithm(
        "anneal.trial:prepare", (SWEEPS, TARGET, PENALTY), "simulated annealing, for Max-SAT"
    ),
}
# One algorithm, named after the problem that it is given. Its function takes a `SpinModel`.
_SPINS, _ANNEAL = "spins.trial:prepare", (SWEEPS, VALUE_TARGET)
QUADRATIC = {
    "maxcut": Algorithm(_SPINS, (*_ANNEAL, FORMAT), "simulated annealing, for a graph's cut"),
    "qubo": Algorithm(_SPINS, (*_ANNEAL, MAXIMISE, FORMAT), "the same, for a QUBO"),
    "ising": Algorithm(_SPINS, (*_ANNEAL, MAXIMISE), "the same, for a pair (h, J)"),
}
# Its function takes the `Parts` of a hybrid formula in place of clauses.
PARITY = {"xor-anneal": Algorithm("spins.parity:prepare", (SWEEPS,), "annealing, for XORs")}
BATCH_ALGORITHMS = ALGORITHMS | PARITY | OPTIMISERS | QUADRATIC
