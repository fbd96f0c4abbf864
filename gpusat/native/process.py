"""Has Numba compile in a child process.

There, neither Ctrl-C nor a fork can catch Numba half way, its settings are gpusat's own, and an
abort in LLVM is only an error message. The caller's own use of Numba is left as it was.
"""

import os
import subprocess
import sys
from contextlib import suppress
from typing import Any

from gpusat.native import machine, server
from gpusat.system.children import how_it_ended, start_python
from gpusat.system.interrupts import uninterrupted

_MARK = server.MARK.encode()


class Failure(Exception):
    """Why a function was not compiled, in one line."""


class NoInterpreter(Failure):
    """`sys.executable` is not Python, as in a program that embeds it."""


def _environment() -> dict[str, str]:
    """The compiler's environment. It omits the user's Numba settings, which can break a kernel."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "LLVMLITE_"))}
    name, features = machine.target()[-2:]
    own = {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features, "NUMBA_COLOR_SCHEME": "no_color"}
    return kept | own | {"OPENBLAS_NUM_THREADS": "1"}


def _search_path() -> list[str]:
    path = []
    for entry in sys.path:
        with suppress(OSError, TypeError):  # a working directory that is gone; an entry of no use
            path.append(os.path.abspath(entry))
    return path


class CompilerProcess:
    def __init__(self) -> None:
        if getattr(sys, "frozen", False):
            raise NoInterpreter
        # Numba reads `.numba_config.yaml` in its working directory, and this folder has none.
        settings: dict[str, Any] = {
            "cwd": os.path.dirname(server.__file__),
            "stderr": subprocess.STDOUT,
        }
        try:
            self._process = start_python(
                ["-P", "-W", "ignore", server.__file__], env=_environment(), **settings
            )
        except OSError:
            raise NoInterpreter from None
        self._unread = self._last_remark = b""

    def wait_until_ready(self) -> None:
        try:
            self._answer()
        except Failure:
            raise NoInterpreter from None
        self._send(_search_path())
        self._answer()

    def build(self, function: str, signature: tuple[Any, ...]) -> bytes:
        self._send((function, signature))
        return bytes.fromhex(self._answer())

    @property
    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def _send(self, value: object) -> None:
        assert self._process.stdin
        rest = f"{value!a}\n".encode()
        with suppress(OSError):  # if the child has died, `_answer` says why
            while rest:
                rest = rest[self._process.stdin.write(rest) :]

    def _answer(self) -> str:
        assert self._process.stdout
        while True:
            line, complete, rest = self._unread.partition(b"\n")
            if not complete:
                if not (more := self._process.stdout.read(1 << 16)):
                    how = how_it_ended(self._process.wait())
                    raise Failure(self._last_remark.decode(errors="replace")[:200] or how)
                self._unread += more
                continue
            self._unread = rest
            if line.startswith(_MARK):
                word, _, text = line[len(_MARK) :].decode().partition(" ")
                self._last_remark = b""
                if word == "error":
                    raise Failure(text)
                return text
            self._last_remark = line.strip() or self._last_remark

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        self._close_pipes()

    def disown(self) -> None:
        """Let go of the process in a forked child, which must neither end it nor keep it alive."""
        self._process.returncode = 0
        self._close_pipes()

    def _close_pipes(self) -> None:
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            pipe.close()


def build_here(function: str, signature: tuple[Any, ...]) -> bytes:
    """Compile in this process, if no child can start. Ctrl-C cannot reach the calling thread."""
    try:
        with uninterrupted():
            from gpusat.native import compiler

            return compiler.build(function, signature)
    except Exception as error:
        raise Failure(server.explained(error)) from None
