"""`gpusat bounds`."""

import argparse
import math
from typing import TYPE_CHECKING

from gpusat.algorithms.registry import MISS, ZEROS
from gpusat.cli import arguments as flags

if TYPE_CHECKING:
    from gpusat.api.bounds import Bound

_ROW = "{:<19}{:<14}{:<15}{:<13}{}"


def configure(parser: flags.Parser) -> None:
    flags.add_input(parser)
    flags.add_option(parser, MISS, default=1e-6)
    flags.add_option(parser, ZEROS)
    flags.add_output(parser)
    parser.set_defaults(plain_output=True)


def run(arguments: argparse.Namespace) -> int:
    from dataclasses import asdict

    from gpusat.api.bounds import bounds
    from gpusat.formula.readers.dimacs import read_cnf

    console, miss = arguments.console, arguments.miss
    formula = read_cnf(arguments.file, strict=arguments.strict)
    found = bounds(formula, miss=miss, zeros=arguments.zeros)
    if arguments.json:
        console.json({"file": arguments.file, "miss": miss, "bounds": [asdict(b) for b in found]})
        return 0
    size = f"{formula.num_variables} variables, {formula.num_clauses} clauses"
    console.write(f"{size}; trials are for a miss probability of {miss:g}")
    console.write(_ROW.format("algorithm", "success >=", "trials needed", "time", "status"))
    for bound in found:
        numbers = map(_power, (bound.log2_probability, bound.log2_trials, bound.log2_time))
        console.write(_ROW.format(bound.algorithm, *numbers, _status(bound)))
    return 0


def _power(log2: float | None) -> str:
    """2^log2 in scientific notation, even where that is outside a float's range."""
    if log2 is None:
        return "-"
    exponent = math.floor(log2 * math.log10(2))
    digits, carry = f"{10 ** (log2 * math.log10(2) - exponent):.2e}".split("e")
    return f"{digits}e{exponent + int(carry):+}"


def _status(bound: "Bound") -> str:
    marks = ["asymptotic"] * bound.asymptotic
    return "; ".join(marks + [f"assumes {bound.assumption}"] * bool(bound.assumption)) or "proved"
