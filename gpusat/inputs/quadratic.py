"""The options and limits of max-cut, QUBO and Ising problems. Imports nothing heavy."""

import numbers
from typing import Any

from gpusat.inputs.literals import is_boolean, whole_number
from gpusat.inputs.options import SWITCH, TRIALS, Kind, Option, choice

MAX_VARIABLES = 10_000_000
MAX_ENTRIES = 50_000_000  # and lines of a file
MAX_WEIGHT = 1e100  # so that no sum of weights, or of their squares, overflows a float
TOO_LARGE = (
    f"the problem is past the limit of {MAX_VARIABLES:,} variables and {MAX_ENTRIES:,} entries"
)

GRAPH_FORMATS = "gset", "col", "coo"
QUBO_FORMATS = "triangle", "full", "coo", "coo-spin", "qbsolv"


def _parse_value(text: str) -> Any:
    if isinstance(whole := TRIALS.kind.parse(text), int):  # type: ignore[misc]
        return whole
    try:
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    except ValueError:
        return text


def _check_value(value: Any) -> int | float:
    is_number = isinstance(value, numbers.Real) and not is_boolean(value)
    is_exact = isinstance(value, numbers.Rational)  # and so perhaps too large for a float
    if not is_number or not -1e120 < (value if is_exact else float(value)) < 1e120:
        raise ValueError("a finite number")
    return float(value) if (whole := whole_number(value)) is None else whole


VALUE = Kind("VALUE", _parse_value, _check_value)  # a whole number stays exact at any size
TARGET = Option("target", VALUE, "stop at a cut or energy that is at least this good")
MAXIMISE = Option("maximise", SWITCH, "look for the highest energy, not the lowest")
FORMAT = Option(
    "format",
    choice(*dict.fromkeys(GRAPH_FORMATS + QUBO_FORMATS))._replace(metavar="NAME"),
    f"of a graph: {', '.join(GRAPH_FORMATS)}; of a QUBO: {', '.join(QUBO_FORMATS)}",
)
