"""The script that runs the solver. It imports nothing of gpusat, so that it starts at once.

Standard input has a JSON line of settings, then the clauses' starts and their signed literals as
32-bit integers. Standard output gets "U", or "S" and a byte for each variable's value.
"""

import ctypes
import json
import os
import sys
from array import array
from itertools import pairwise
from typing import Any


def _solver(name: str, proof: str | None) -> Any:
    import pysolvers
    from pysat.solvers import Cadical195, Kissat404

    if name == "kissat":
        return Kissat404()
    solver = Cadical195()
    if proof:
        # `with_proof=True` would keep the proof in a temporary file, and then read it into memory.
        solver.configure({"binary": 0})
        solver.prfile = open(proof, "w+b")  # noqa: SIM115
        solver.prfp = pysolvers.cadical195_tracepr(solver.cadical, solver.prfile)
    return solver


def _finish_proof(path: str) -> None:
    """CaDiCaL writes through C's buffers, and ignores a failure such as a full disk."""
    library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None, use_errno=True)
    if library.fflush(None):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), path)
    with open(path, "rb") as file:
        file.seek(max(os.path.getsize(path) - 4096, 0))
        if b"\n0\n" not in b"\n" + file.read():
            raise OSError("the proof lacks the empty clause")


def main() -> None:
    settings = json.loads(sys.stdin.buffer.readline())
    starts, literals = array("i"), array("i")
    starts.fromfile(sys.stdin.buffer, settings["m"] + 1)
    literals.fromfile(sys.stdin.buffer, starts[-1])
    sys.path[:] = settings["path"]
    solver = _solver(settings["solver"], settings["proof"])
    for start, end in pairwise(starts):
        solver.add_clause(literals[start:end].tolist())
    if solver.solve():
        values = bytes(literal > 0 for literal in solver.get_model())
        answer = b"S" + values.ljust(settings["n"], b"\0")  # the last variables may be unused
    else:
        answer = b"U"
        if settings["proof"]:
            _finish_proof(settings["proof"])
    sys.stdout.buffer.write(answer)
    sys.stdout.flush()
    os._exit(0)  # freeing a large solver takes time


if __name__ == "__main__":
    main()
