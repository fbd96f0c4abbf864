"""The problem that a caller gives, as a file or as an object."""

import os
from typing import Any

from gpusat.errors import OptionError
from gpusat.formula.quadratic import objects
from gpusat.formula.quadratic.problem import Quadratic
from gpusat.formula.readers.quadratic import read_quadratic


def as_quadratic(given: Any, is_graph: bool, format: str | None = None) -> Quadratic:
    if isinstance(given, Quadratic):
        return given
    if isinstance(given, str | os.PathLike) or hasattr(type(given), "read"):
        return read_quadratic(given, is_graph, format)
    if format is not None:
        raise OptionError("format is only for a file")
    return objects.from_graph(given) if is_graph else objects.from_qubo(given)
