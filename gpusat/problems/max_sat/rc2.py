"""`rc2`: PySAT's core-guided Max-SAT solver (Ignatiev, Morgado and Marques-Silva, 2019)."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np

from gpusat.engine.members import Slot
from gpusat.exact.external.process import start_solver
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN, UNSATISFIABLE, Outcome
from gpusat.formula.clauses import Clauses
from gpusat.formula.weighted import HARD
from gpusat.problems.max_sat.context import MaxsatContext
from gpusat.program.arrays import I64
from gpusat.system.control import Control

_SCRIPT = Path(__file__).with_name("rc2_child.py")


def search(context: MaxsatContext, slot: Slot) -> None:
    problem, on_bound = context.problem, partial(context.results.raise_lower_bound, slot.name)
    outcome = rc2(problem.clauses, problem.weight, slot.control, on_bound, context.request.race)
    context.results.conclude(slot.name, outcome)


def rc2(
    clauses: Clauses, weight: I64, control: Control, on_lower_bound: Callable[[int], object],
    race: bool = False,
) -> Outcome:  # fmt: skip
    """RC2's model, which is optimal if it meets the last bound. Hard clauses must come first."""
    soft = weight[weight != HARD]
    with ExitStack() as stack:
        settings: dict[str, object] = {"soft": len(soft), "race": race}
        child = start_solver(stack, _SCRIPT, "RC2", clauses, control, settings, soft.tobytes())
        while True:
            output = child.answer()
            *bounds, answer = (output or child.output_so_far).rsplit(b"\n", 2)
            if bounds:
                on_lower_bound(int(bounds[-1]))
            if output is not None:
                break
            if child.was_stopped or control.stopped():
                return Outcome(UNKNOWN, None, {})
    if answer == b"U":
        return Outcome(UNSATISFIABLE, None, {})
    return Outcome(SATISFIABLE, np.frombuffer(answer, bool, offset=1), {})
