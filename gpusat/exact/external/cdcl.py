"""Hands a formula to the child process, and waits for its answer or its DRAT proof."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from gpusat.errors import SolverError
from gpusat.exact.external.process import Child, start_solver
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN, UNSATISFIABLE, Outcome
from gpusat.formula.clauses import Clauses, has_empty_clause
from gpusat.storage import outputs
from gpusat.system.control import Control

_SCRIPT = Path(__file__).with_name("child.py")
_EMPTY_CLAUSE = b"0\n"


def cdcl(
    clauses: Clauses, control: Control, threads: int, seed: int, solver: str | None = None,
    shuffle: int = 0, proof: str | None = None,
) -> Outcome:  # fmt: skip
    """Run Kissat or CaDiCaL. `proof` is an output that the caller has claimed.

    It gets the empty clause if, and only if, the answer is UNSATISFIABLE.
    """
    solver = solver or ("cadical" if proof else "kissat")  # python-sat's Kissat writes no proofs
    details = {"solver": solver}
    refuted, unknown = (Outcome(status, None, {}, details) for status in (UNSATISFIABLE, UNKNOWN))
    if not clauses.m:
        return Outcome(SATISFIABLE, np.zeros(clauses.n, bool), {}, details)
    trivial = has_empty_clause(clauses)
    if not trivial and control.stopped():
        return unknown

    with ExitStack() as stack:
        output = stack.enter_context(outputs.writing(proof)) if proof else None
        if trivial:
            if output and not output.write(_EMPTY_CLAUSE, control.stopped):
                return unknown
        else:
            settings = {"solver": solver, "shuffle": shuffle, "proof": bool(proof)}
            child = start_solver(stack, _SCRIPT, "the CDCL solver", clauses, control, settings)
            answer = _answer(child, output, control, solver)
            if answer is None:
                return unknown
            if answer != b"U":
                return Outcome(SATISFIABLE, np.frombuffer(answer, bool, offset=1), {}, details)
        if output:
            output.commit()
    return refuted


def _answer(
    child: Child, proof: outputs.Output | None, control: Control, solver: str
) -> bytes | None:
    """The child's answer, once the lines before it are in the proof. None if the run stops."""
    while True:
        lines, answer = child.read()
        if proof and lines:
            # Deletions may follow the empty clause, and even the rest of the formula's loading.
            end = (b"\n" + lines).find(b"\n" + _EMPTY_CLAUSE)
            wanted = lines if end < 0 else lines[: end + len(_EMPTY_CLAUSE)]
            if not proof.write(wanted, control.stopped):
                return None
            if end >= 0:
                return b"U"
        if proof and answer == b"U":
            raise SolverError("the CDCL solver failed: the proof lacks the empty clause")
        if answer is not None:
            return answer
        control.report(lambda: f"{solver} is searching")
        if child.was_stopped or control.stopped():
            return None
