"""The families that `generate` makes, and their parameters. Imports nothing heavy."""

from typing import NamedTuple

from gpusat.inputs.options import Option, integer, real

MAX_GENERATED = 50_000_000  # literals

VARIABLES = Option("variables", integer(1, 10**7), "how many variables")
CLAUSES = Option("clauses", integer(0, MAX_GENERATED, "M"), "how many clauses")
WIDTH = Option("width", integer(1, 64, "K"), "literals in a clause (default: 3)")
ZEROS = Option("zeros", real(0, 1, "P"), "the planted model's share of zeros (default: random)")
ELEMENTS = Option("elements", integer(1, 10**6, "Q"), "elements in each of the three sets")
OCCURRENCES = Option("occurrences", integer(2, 8, "K"), "triples with each element (default: 3)")
NUMBER = Option("number", integer(4, 1 << 96), "the number to factor")
BLOCK = Option("block", integer(3, 400, "B"), "variables in a block")


class Family(NamedTuple):
    function: str  # "module:function" in this package, called as function(draws, **parameters)
    required: tuple[Option, ...]
    optional: tuple[Option, ...]
    summary: str


FAMILIES = {
    "uniform": Family("random_formulas:uniform", (VARIABLES, CLAUSES), (WIDTH,), "random k-SAT"),
    "planted": Family(
        "random_formulas:planted",
        (VARIABLES, CLAUSES),
        (WIDTH, ZEROS),
        "random k-SAT around a model",
    ),
    "matching": Family(
        "random_formulas:matching",
        (ELEMENTS,),
        (OCCURRENCES,),
        "3-dimensional matching, satisfiable",
    ),
    "factoring": Family(
        "factoring:factoring", (NUMBER,), (), "a model for each a * b = N with 1 < a <= b"
    ),
    "blocks": Family(
        "random_formulas:blocks",
        (VARIABLES, BLOCK),
        (),
        "few clauses, yet no large independent set",
    ),
}
