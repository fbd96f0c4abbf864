"""The script that runs the solver. It imports nothing of gpusat, so that it starts at once.

Standard input has a JSON line of settings, then the clauses' starts and their signed literals as
32-bit integers. Standard output gets the lines of any proof, and then "U", or "S" and a byte for
each variable's value.
"""

import ctypes
import json
import os
import sys
from array import array
from collections.abc import Iterable
from typing import Any

_PROOF_BUFFER = ctypes.create_string_buffer(1 << 16)


def _c_library() -> Any:
    return ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)


def _solver(name: str, proof: bool) -> Any:
    from pysat.solvers import Cadical195, Kissat404

    solver = Kissat404() if name == "kissat" else Cadical195()
    if proof:
        _trace_to_stdout(solver)
    return solver


def _trace_to_stdout(solver: Any) -> None:
    """Send the proof down the pipe. CaDiCaL would ignore a failure to write it to a file."""
    import pysolvers

    solver.configure({"binary": 0})
    # PySAT needs a file that it can also read, so the pipe takes that file's place afterwards.
    solver.prfile = open(os.devnull, "w+b")  # noqa: SIM115
    solver.prfp = pysolvers.cadical195_tracepr(solver.cadical, solver.prfile)
    os.dup2(1, solver.prfile.fileno())
    # It also asks for a system call for each line. Full buffering (_IOFBF, 0) is much faster.
    pointer = ctypes.pythonapi.PyCapsule_GetPointer
    pointer.restype = ctypes.c_void_p
    stream = ctypes.c_void_p(pointer(ctypes.py_object(solver.prfp), None))
    _c_library().setvbuf(stream, _PROOF_BUFFER, 0, ctypes.c_size_t(len(_PROOF_BUFFER)))


def _order(m: int, shuffle: int) -> Iterable[int]:
    """The clauses' order. Another one sends the solver down another path, on any platform.

    Variables keep their numbers, so a proof is still one for the formula as given.
    """
    if not shuffle:
        return range(m)
    import hashlib
    import struct

    keys = struct.unpack(f"<{m}Q", hashlib.shake_128(f"cdcl {shuffle}".encode()).digest(8 * m))
    return sorted(range(m), key=keys.__getitem__)


def main() -> None:
    settings = json.loads(sys.stdin.buffer.readline())
    starts, literals = array("i"), array("i")
    starts.fromfile(sys.stdin.buffer, settings["m"] + 1)
    literals.fromfile(sys.stdin.buffer, starts[-1])
    sys.path[:] = settings["path"]
    solver = _solver(settings["solver"], settings["proof"])
    for clause in _order(settings["m"], settings["shuffle"]):
        solver.add_clause(literals[starts[clause] : starts[clause + 1]].tolist())
    if solver.solve():
        values = bytes(literal > 0 for literal in solver.get_model())
        answer = b"S" + values.ljust(settings["n"], b"\0")  # the last variables may be unused
    else:
        answer = b"U"
    if settings["proof"]:
        _c_library().fflush(None)
    sys.stdout.buffer.write(answer)
    sys.stdout.flush()
    os._exit(0)  # freeing a large solver takes time


if __name__ == "__main__":
    main()
