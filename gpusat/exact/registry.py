"""The deterministic algorithms by name, and their options. Imports nothing heavy."""

from typing import NamedTuple

from gpusat.inputs.options import CLAUSE_BUDGET, LITERALS, WIDTH, Option, choice, integer, real

_ANY_COUNT = 2**31 - 1

RADIUS = Option("radius", integer(0, _ANY_COUNT), "the ball's radius (default: the whole cube)")
CENTRE = Option("centre", LITERALS, "the ball's centre, as '1,-5'; other variables are false")
BUDGET = Option("budget", integer(0, _ANY_COUNT), "guessed bits t (default: Rolf's, then all)")
PERMUTATIONS = Option("permutations", integer(1, _ANY_COUNT), "orders to try (default: n)")
FORM = Option("form", choice("practical", "paper"), "the recursion's form (default: practical)")
MEMO_LIMIT = Option("memo_limit", real(0, 2**20, "MB"), "memory for the memo (default: 1024)")
SOLVER = Option("solver", choice("kissat", "cadical"), "default: kissat, or cadical with --proof")
SHUFFLE = Option("shuffle", integer(0, _ANY_COUNT), "order the clauses by this seed; 0: as given")


class Method(NamedTuple):
    # "module:function", called as function(clauses, control, threads, seed, **options) -> Outcome
    function: str
    options: tuple[Option, ...]
    summary: str
    may_simplify: bool = False


METHODS: dict[str, Method] = {
    "ball": Method(
        "gpusat.exact.covering.ball:ball",
        (RADIUS, CENTRE),
        "LocalSearch within a radius of a centre",
    ),
    "covering": Method(
        "gpusat.exact.covering.search:covering",
        (),
        "LocalSearch around each word of a covering code",
    ),
    "dantsin-wolpert": Method(
        "gpusat.exact.covering.dantsin_wolpert:dantsin_wolpert",
        (),
        "Schuler's clause shortening, derandomized over covering",
    ),
    "twosat": Method("gpusat.exact.twosat:twosat", (), "2-SAT in linear time"),
    "indset-exhaustive": Method(
        "gpusat.exact.ordered:indset_exhaustive",
        (),
        "every assignment outside an independent set of variables",
    ),
    "rolf": Method(
        "gpusat.exact.ordered:rolf",
        (BUDGET, PERMUTATIONS, WIDTH, CLAUSE_BUDGET),
        "derandomized PPSZ: every string of guesses within a budget",
    ),
    "williams": Method(
        "gpusat.exact.williams.sat:williams",
        (FORM, MEMO_LIMIT),
        "memoized self-reduction",
        may_simplify=True,
    ),
    "cdcl": Method(
        "gpusat.exact.external.cdcl:cdcl",
        (SOLVER, SHUFFLE),
        "Kissat or CaDiCaL, for industrial formulas and proofs",
        may_simplify=True,
    ),
    "gauss": Method(
        "gpusat.exact.gauss:gauss",  # takes the `Parts` of a hybrid formula in place of clauses
        (),
        "Gaussian elimination on the XORs, then Kissat on what is left",
        may_simplify=True,
    ),
}
