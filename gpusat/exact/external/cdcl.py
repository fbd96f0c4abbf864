"""Hands a formula to the child process, and waits for its answer or its DRAT proof."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from gpusat.exact.external.process import start_solver
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN, UNSATISFIABLE, Outcome
from gpusat.formula.clauses import Clauses, has_empty_clause, widths
from gpusat.formula.transform import shuffled
from gpusat.storage.files import commit, drafting, write_whole
from gpusat.system.control import Control

_SCRIPT = Path(__file__).with_name("child.py")


def cdcl(
    clauses: Clauses, control: Control, threads: int, seed: int, solver: str | None = None,
    shuffle: int = 0, proof: str | None = None,
) -> Outcome:  # fmt: skip
    """With `proof`, that file is replaced if, and only if, the formula is refuted."""
    solver = solver or ("cadical" if proof else "kissat")  # python-sat's Kissat writes no proofs
    details = {"solver": solver}
    if has_empty_clause(clauses):
        if proof:
            write_whole(proof, b"0\n")
        return Outcome(UNSATISFIABLE, None, {}, details)
    if not clauses.m:
        return Outcome(SATISFIABLE, np.zeros(clauses.n, bool), {}, details)
    if shuffle:
        clauses = _reordered(clauses, shuffle)

    with ExitStack() as stack:
        draft = stack.enter_context(drafting(proof)) if proof else None
        settings: dict[str, object] = {"solver": solver, "proof": draft and str(draft)}
        child = start_solver(stack, _SCRIPT, "the CDCL solver", clauses, control, settings)
        while (answer := child.answer()) is None:
            control.report(lambda: f"{solver} is searching")
            if child.was_stopped or control.stopped():
                return Outcome(UNKNOWN, None, {}, details)
        if answer != b"U":
            return Outcome(SATISFIABLE, np.frombuffer(answer, bool, offset=1), {}, details)
        if proof:
            commit(proof)
        return Outcome(UNSATISFIABLE, None, {}, details)


def _reordered(clauses: Clauses, shuffle: int) -> Clauses:
    """The clauses in another order, which sends a CDCL solver down another path.

    Variables keep their numbers, so a proof for these clauses is one for the formula as given.
    """
    order = shuffled(clauses.m, f"cdcl {shuffle}")
    sizes = widths(clauses)[order]
    starts = np.concatenate(([0], np.cumsum(sizes)), dtype=np.int32)
    places = np.repeat(clauses.starts[order] - starts[:-1], sizes) + np.arange(starts[-1])
    return clauses._replace(literals=clauses.literals[places], starts=starts)
