"""`rc2`: PySAT's core-guided Max-SAT solver (Ignatiev, Morgado and Marques-Silva, 2019)."""

import json
import sys
from collections.abc import Callable
from contextlib import ExitStack

import numpy as np

from gpusat.arrays import I64
from gpusat.control import Control
from gpusat.exact.external.cdcl import POLL_SECONDS
from gpusat.exact.external.process import Child
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN, UNSATISFIABLE, Outcome
from gpusat.formula.clauses import Clauses
from gpusat.formula.weighted import HARD


def rc2(
    clauses: Clauses, weight: I64, control: Control, on_lower_bound: Callable[[int], object]
) -> Outcome:
    """The hard clauses must come first. A model is optimal if it meets the last lower bound."""
    signed = ((clauses.literals >> 1) + 1) * (1 - 2 * (clauses.literals & 1))
    soft = weight[weight != HARD]
    settings = {"n": clauses.n, "m": clauses.m, "soft": len(soft), "path": list(map(str, sys.path))}
    with ExitStack() as stack:
        child = Child(stack, "rc2_child.py", "RC2")
        heading = json.dumps(settings) + "\n"
        child.send(heading.encode(), clauses.starts.data, signed.data, soft.tobytes())
        control.on_suspend(child.set_running)
        stack.callback(control.on_suspend, None)
        while True:
            output = child.answer(POLL_SECONDS)
            *bounds, answer = (output or child.output_so_far).rsplit(b"\n", 2)
            if bounds:
                on_lower_bound(int(bounds[-1]))
            if output is not None:
                break
            if control.stopped():
                return Outcome(UNKNOWN, None, {})
    if answer == b"U":
        return Outcome(UNSATISFIABLE, None, {})
    return Outcome(SATISFIABLE, np.frombuffer(answer, bool, offset=1), {})
