"""The script of a compiler process, which alone imports Numba.

Each line of standard input is a Python literal: first `sys.path`, then a function and its signature
for each job. Each answer is a line of standard output: MARK, a word, and any text. Whatever else is
printed, as by LLVM when it aborts, explains a crash.
"""

import gc
import os
import sys
import threading
from ast import literal_eval
from collections.abc import Callable
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from queue import SimpleQueue
from typing import Any

MARK = "gpusat-compiler "


def _say(word: str, text: str = "") -> None:
    sys.stdout.buffer.write(f"\n{MARK}{word} {text}\n".encode(errors="replace"))
    sys.stdout.flush()


def _listen(lines: "SimpleQueue[Any]") -> None:
    """Queue the lines of the input, and exit when it closes, as it does however the parent ends."""
    try:
        for line in sys.stdin.buffer:
            lines.put(literal_eval(line.decode()))
    finally:
        os._exit(0)


def _import_this_gpusat() -> None:
    """Import the gpusat that holds this file. It need not be first on the path, or on it."""
    root = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
    spec = PathFinder.find_spec("gpusat", [root])
    assert spec and spec.loader
    spec.loader.exec_module(sys.modules.setdefault("gpusat", module_from_spec(spec)))


def explained(error: BaseException) -> str:
    """The error's cause in one line. Numba's first line only names a stage of its pipeline."""
    if isinstance(error, MemoryError) or "failed to map segment" in str(error):
        return "out of memory"
    lines = [line for line in str(error).splitlines() if line.strip()]
    cause = next((line for line in lines if not line.startswith("Failed in")), "")
    return f"{type(error).__name__}: {cause.strip()[:200]}"


def _builder() -> Callable[..., bytes]:
    gc.set_threshold(200_000)  # Numba makes millions of objects, and most of them live on
    sys.modules["scipy"] = None  # type: ignore[assignment]  # Numba would load it, for BLAS
    _import_this_gpusat()
    import llvmlite.binding as llvm

    # Numba would refuse to start where executable memory is denied, but no code is run here.
    llvm.check_jit_execution = lambda: None
    from gpusat.native import compiler

    compiler.prepare_process()
    return compiler.build


def main() -> None:
    _say("started")
    lines: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(lines,), daemon=True).start()
    sys.path[:] = lines.get()
    try:
        build = _builder()
    except Exception as error:
        _say("error", explained(error))
        os._exit(1)
    _say("ready")
    while True:
        try:
            _say("code", build(*lines.get()).hex())
        except Exception as error:
            _say("error", explained(error))


if __name__ == "__main__":
    main()
