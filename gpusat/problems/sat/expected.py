"""The compiled calls that `auto` makes whatever the clauses' width: see `native.expecting`."""

from typing import Any

import numpy as np

from gpusat.backends.cpu.cursor import Cursor
from gpusat.formula.clauses import Clauses
from gpusat.formula.preprocessing.simplify import Workspace
from gpusat.program import parameters


def calls_of_auto() -> list[tuple[Any, ...]]:
    """The calls, in the best order for compiling: first those that find the clauses' width.

    The quickest come next, to free a core for the search kernel, which depends on that width.
    """
    u8, u16, i32, u32, i64 = (np.empty(0, kind) for kind in ("u1", "u2", "i4", "u4", "i8"))
    clauses, work = Clauses(0, 0, i32, i32), Workspace(i32, i32, u8, i32, i32, i32, i32, 0)
    stages = {
        "check": parameters.Check(i32, i32, 0, 0, 0),
        "start": parameters.Start(0),
        "tally": parameters.Tally(0),
    }
    return [
        ("gpusat.formula.preprocessing.simplify_jit:simplify", clauses, work, 0, i32, i32),
        ("gpusat.formula.clauses_jit:normalize", i32, i64, clauses, i32),
        ("gpusat.algorithms.tables_jit:neighbours", clauses, 0, i32, u16, i32, i32),
        ("gpusat.backends.cpu.drive:drive", i64, i64, Cursor(i64, i64, i64, 0, 0, 0, 0, 0)),
        *((f"gpusat.backends.cpu.{k}:{k}", i64, u32, i64, *rest) for k, rest in stages.items()),
    ]
