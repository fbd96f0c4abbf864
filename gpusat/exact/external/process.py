"""A child process that can be suspended, and that never outlives this one."""

import json
import logging
import os
import signal
import subprocess
import sys
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from gpusat.errors import SolverError, one_line
from gpusat.formula.clauses import Clauses
from gpusat.system.children import how_it_ended, start_python
from gpusat.system.control import Control, signal_follows
from gpusat.system.interrupts import STOP_SIGNALS

POLL_SECONDS = 0.005
SIGNAL_SECONDS = 0.2  # for a signal that ended the child to reach this process too
_WATCHDOG = Path(__file__).with_name("watchdog.py")


def _start(
    stack: ExitStack, name: str, deaf_to: Iterable[int], script: Path, *arguments: object
) -> "subprocess.Popen[bytes]":
    try:
        process = start_python(["-I", "-S", script, *arguments], deaf_to)
    except OSError as error:
        raise SolverError(f"cannot start {name}: {error.strerror}") from None
    stack.enter_context(process)
    stack.callback(process.kill)
    return process


class Child:
    """Runs a script until `stack` is closed. Errors call it by `name`."""

    def __init__(self, stack: ExitStack, script: Path, name: str) -> None:
        self._name = name
        self.output_so_far = b""  # as of the last `answer`; stays empty on Windows
        self.was_stopped = False  # by a scheduler's signal, or by its own limit on CPU time
        # Until it has its input, the child exits by itself if this process dies.
        # PySAT would turn SIGINT into an error of its own.
        self._process = _start(stack, name, [signal.SIGINT], script)
        _start(stack, name, STOP_SIGNALS, _WATCHDOG, os.getpid(), self._process.pid)

    def send(self, *parts: bytes | memoryview) -> None:
        pipe, self._process.stdin = self._process.stdin, None
        assert pipe is not None
        with suppress(BrokenPipeError), pipe:  # if the child has died, `answer` says why
            for rest in (memoryview(part).cast("B") for part in parts):
                while rest:
                    rest = rest[pipe.write(rest) :]

    def answer(self) -> bytes | None:
        """Its whole output, or None if it has not ended within POLL_SECONDS or `was_stopped`."""
        try:
            output, errors = self._process.communicate(timeout=POLL_SECONDS)
        except subprocess.TimeoutExpired as unfinished:
            self.output_so_far = unfinished.output or b""
            return None
        if -(status := self._process.returncode) in STOP_SIGNALS:
            self.was_stopped, self.output_so_far = True, output[: output.rfind(b"\n") + 1]
            if not signal_follows(SIGNAL_SECONDS):
                name = signal.Signals(-status).name
                logging.getLogger("gpusat").warning("%s was stopped by %s", self._name, name)
            return None
        if status:
            how = how_it_ended(status)
            cause = errors.decode(errors="replace").strip().rpartition("\n")[2][:200] or how
            raise SolverError(one_line(f"{self._name} failed: {cause}"))
        return output

    def set_running(self, running: bool) -> None:
        if sys.platform == "win32":
            from ctypes import windll

            change = windll.ntdll.NtResumeProcess if running else windll.ntdll.NtSuspendProcess
            change(int(self._process._handle))
        else:
            self._process.send_signal(signal.SIGCONT if running else signal.SIGSTOP)


def start_solver(
    stack: ExitStack, script: Path, name: str, clauses: Clauses, control: Control,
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
