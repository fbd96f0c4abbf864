"""What a deterministic algorithm hands back to `solve`."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from gpusat.program.arrays import Array

SATISFIABLE, UNSATISFIABLE, UNKNOWN = "SATISFIABLE", "UNSATISFIABLE", "UNKNOWN"


class Outcome(NamedTuple):
    status: str
    values: "Array | None"  # with SATISFIABLE: each variable's truth, not yet checked
    work: dict[str, int]  # such as nodes, balls and memo_hits
    details: Mapping[str, str] = MappingProxyType({})  # such as the engine that settled it
