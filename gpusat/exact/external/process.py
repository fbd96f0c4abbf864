"""A child process that can be suspended, and that never outlives this one."""

import _thread
import json
import logging
import os
import queue
import signal
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from itertools import chain
from pathlib import Path
from typing import IO

from gpusat.errors import SolverError, one_line
from gpusat.formula.clauses import Clauses
from gpusat.system.children import how_it_ended, start_python
from gpusat.system.control import Control, signal_follows
from gpusat.system.interrupts import STOP_SIGNALS

POLL_SECONDS = 0.005
SIGNAL_SECONDS = 0.2  # for a signal that ended the child to reach this process too
REAP_SECONDS = 0.05  # a large process takes longer to end, and is then waited for by a thread
READ_BYTES, READS_AHEAD = 1 << 16, 16  # when that much is unread, the child has to wait
LITERALS_AT_ONCE = 1 << 18
_WATCHDOG = Path(__file__).with_name("watchdog.py")


def _start(
    stack: ExitStack, name: str, deaf_to: Iterable[int], script: Path, *arguments: object
) -> "subprocess.Popen[bytes]":
    try:
        process = start_python(["-I", "-S", script, *arguments], deaf_to, own_session=True)
    except OSError as error:
        raise SolverError(f"cannot start {name}: {error.strerror}") from None
    stack.callback(_end, process)
    return process


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    for pipe in filter(None, (process.stdin, process.stdout, process.stderr)):
        pipe.close()
    try:
        process.wait(REAP_SECONDS)
    except subprocess.TimeoutExpired:
        _thread.start_new_thread(process.wait, ())


class Child:
    """Runs a script until `stack` is closed. Errors call it by `name`.

    The script prints lines, and last an answer with no line break in it. Two threads serve its
    pipes, so that the caller never blocks. Each closes its pipes when the child has ended.
    """

    def __init__(self, stack: ExitStack, script: Path, name: str) -> None:
        self._name = name
        self.output_so_far = b""  # as of the last `answer`: the latest whole lines
        self.was_stopped = False  # by a scheduler's signal, or by its own limit on CPU time
        self._unread: queue.Queue[bytes] = queue.Queue(READS_AHEAD)
        self._errors: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._line = bytearray()
        self._at_end = self._abandoned = False
        # Until it has its input, the child exits by itself if this process dies.
        # PySAT would turn SIGINT into an error of its own.
        self._process = _start(stack, name, [signal.SIGINT], script)
        watchdog = _start(stack, name, STOP_SIGNALS, _WATCHDOG, os.getpid(), self._process.pid)
        assert watchdog.stdout
        self._notices = watchdog.stdout
        if sys.platform != "win32":
            os.set_blocking(self._notices.fileno(), False)
        stack.callback(setattr, self, "_abandoned", True)

    def send(self, parts: Iterable[bytes | memoryview]) -> None:
        """Start sending the child its whole input. `parts` is iterated in another thread."""
        process = self._process
        stdin, stdout, stderr = process.stdin, process.stdout, process.stderr
        assert stdin and stdout and stderr
        process.stdin = process.stderr = process.stdout = None
        # Bare threads, as they may outlast the call: nothing should list them or join them.
        _thread.start_new_thread(self._feed, (parts, stdin, stderr))
        _thread.start_new_thread(self._drain, (stdout,))

    def _feed(
        self, parts: Iterable[bytes | memoryview], stdin: IO[bytes], stderr: IO[bytes]
    ) -> None:
        failure = b""
        try:
            with suppress(OSError), stdin:  # if the child has died, `read` says why
                for rest in (memoryview(part).cast("B") for part in parts):
                    while rest:
                        rest = rest[stdin.write(rest) :]
        except MemoryError:
            failure = b"out of memory"
        finally:
            with stderr:
                self._errors.put(stderr.read() + failure)

    def _drain(self, stdout: IO[bytes]) -> None:
        with stdout:
            while not self._abandoned:
                data = stdout.read(READ_BYTES)
                while not self._abandoned:
                    with suppress(queue.Full):
                        self._unread.put(data, timeout=10 * POLL_SECONDS)
                        break
                if not data:
                    return

    def read(self) -> tuple[bytes, bytes | None]:
        """New whole lines of output, and the answer once it has ended. Waits up to POLL_SECONDS."""
        if sys.platform != "win32" and self._notices.read(READ_BYTES):
            self.set_running(True)  # the watchdog stopped it with this process, which runs again
        if not self._at_end:
            try:
                data = self._unread.get(timeout=POLL_SECONDS)
            except queue.Empty:
                return b"", None
            if cut := data.rfind(b"\n") + 1:
                lines, self._line = bytes(self._line) + data[:cut], bytearray(data[cut:])
                return lines, None
            self._line += data
            self._at_end = not data
        return b"", bytes(self._line) if self._at_end and self._has_succeeded() else None

    def answer(self) -> bytes | None:
        """As `read`, for a caller that needs only the latest lines: those and the answer."""
        lines, answer = self.read()
        self.output_so_far = lines or self.output_so_far
        return None if answer is None else self.output_so_far + answer

    def _has_succeeded(self) -> bool:
        """Whether the child has exited normally. A failure is raised, and a stop is noted."""
        try:
            status = self._process.wait(POLL_SECONDS)
        except subprocess.TimeoutExpired:
            return False
        if -status in STOP_SIGNALS:
            self.was_stopped = True
            if not signal_follows(SIGNAL_SECONDS):
                name = signal.Signals(-status).name
                logging.getLogger("gpusat").warning("%s was stopped by %s", self._name, name)
        elif status:
            errors = self._errors.get().decode(errors="replace")
            cause = errors.strip().rpartition("\n")[2][:200] or how_it_ended(status)
            raise SolverError(one_line(f"{self._name} failed: {cause}"))
        return not status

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
    """A child that is suspended whenever `control` is. It returns before the input is sent.

    That is a line of JSON, the clauses' starts, their literals as in DIMACS, and `extra`.
    """
    heading = {"n": clauses.n, "m": clauses.m, "path": list(map(str, sys.path)), **settings}
    child = Child(stack, script, name)
    child.send(chain([json.dumps(heading).encode() + b"\n"], _encoded(clauses), extra))
    control.on_suspend(child.set_running)
    stack.callback(control.on_suspend, None)
    return child


def _encoded(clauses: Clauses) -> Iterator[memoryview]:
    """The clauses' starts, and then their signed literals, converted a slice at a time."""
    yield clauses.starts.data
    for first in range(0, len(clauses.literals), LITERALS_AT_ONCE):
        literals = clauses.literals[first : first + LITERALS_AT_ONCE]
        yield (((literals >> 1) + 1) * (1 - 2 * (literals & 1))).data
