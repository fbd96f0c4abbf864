"""A child process that can be suspended, and that never outlives this one."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

from gpusat.control import Control
from gpusat.errors import GpusatError, one_line
from gpusat.formula.clauses import Clauses

POLL_SECONDS = 0.005


def _start(
    stack: ExitStack, name: str, script: str, *arguments: object
) -> "subprocess.Popen[bytes]":
    """A new interpreter, not `multiprocessing`, so the caller needs no `__main__` guard."""
    line = [sys.executable, "-I", "-S", Path(__file__).with_name(script), *arguments]
    pipe = subprocess.PIPE
    try:
        # In a session of its own, the terminal's Ctrl-C reaches the parent alone.
        process = subprocess.Popen(
            list(map(str, line)), 0, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
        )
    except OSError as error:
        raise GpusatError(f"cannot start {name}: {error.strerror}") from None
    stack.enter_context(process)
    stack.callback(process.kill)
    return process


class Child:
    """Runs a script of this folder until `stack` is closed. Errors call it by `name`."""

    def __init__(self, stack: ExitStack, script: str, name: str) -> None:
        self._name = name
        self.output_so_far = b""  # as of the last `answer`; stays empty on Windows
        # Until it has its input, the child exits by itself if this process dies.
        self._process = _start(stack, name, script)
        _start(stack, name, "watchdog.py", os.getpid(), self._process.pid)

    def send(self, *parts: bytes | memoryview) -> None:
        pipe, self._process.stdin = self._process.stdin, None
        assert pipe is not None
        with suppress(BrokenPipeError), pipe:  # if the child has died, `answer` says why
            for rest in (memoryview(part).cast("B") for part in parts):
                while rest:
                    rest = rest[pipe.write(rest) :]

    def answer(self) -> bytes | None:
        """Its whole output, or None if it has not ended within POLL_SECONDS."""
        try:
            output, errors = self._process.communicate(timeout=POLL_SECONDS)
        except subprocess.TimeoutExpired as unfinished:
            self.output_so_far = unfinished.output or b""
            return None
        if status := self._process.returncode:
            how = f"killed by signal {-status}" if status < 0 else f"exit status {status}"
            cause = errors.decode(errors="replace").strip().rpartition("\n")[2][:200] or how
            raise GpusatError(one_line(f"{self._name} failed: {cause}"))
        return output

    def set_running(self, running: bool) -> None:
        if sys.platform == "win32":
            from ctypes import windll

            change = windll.ntdll.NtResumeProcess if running else windll.ntdll.NtSuspendProcess
            change(int(self._process._handle))
        else:
            self._process.send_signal(signal.SIGCONT if running else signal.SIGSTOP)


def start_solver(
    stack: ExitStack, script: str, name: str, clauses: Clauses, control: Control,
    settings: dict[str, object], *extra: bytes,
) -> Child:  # fmt: skip
    """A child that is suspended whenever `control` is.

    It is sent a line of JSON, the clauses' starts, their literals as in DIMACS, and `extra`.
    """
    signed = ((clauses.literals >> 1) + 1) * (1 - 2 * (clauses.literals & 1))
    heading = {"n": clauses.n, "m": clauses.m, "path": list(map(str, sys.path)), **settings}
    child = Child(stack, script, name)
    child.send(json.dumps(heading).encode() + b"\n", clauses.starts.data, signed.data, *extra)
    control.on_suspend(child.set_running)
    stack.callback(control.on_suspend, None)
    return child
