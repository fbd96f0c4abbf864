"""The deterministic algorithms by name, and their options. Imports nothing heavy."""

from typing import NamedTuple

from gpusat.options import Option


class Method(NamedTuple):
    # "module:function", called as function(clauses, control, threads, seed, **options) -> Outcome
    function: str
    options: tuple[Option, ...]
    summary: str


METHODS: dict[str, Method] = {}
