"""Outputs that are written in place: open descriptors, pipes and devices."""

import errno
import io
import os
import re
import select
import stat
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, BinaryIO

POLL_SECONDS = 0.01
_PIPE_BUF = getattr(select, "PIPE_BUF", 512)  # bytes that a ready pipe takes at once, in one piece
_STANDARD = {"-": 1, "/dev/stdin": 0, "/dev/stdout": 1, "/dev/stderr": 2}
_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d{1,9})")
_MOST_LINKS = 40


class NoReader(OSError):
    """A named pipe is not open for reading."""


def _as_descriptor(path: str) -> tuple[bool, int] | None:
    """Whether the descriptor that `path` names is this process's, and its number; else None.

    Links are followed one by one, because `realpath` would go on to the file that is open there.
    """
    for _ in range(_MOST_LINKS):
        if path in _STANDARD:
            return True, _STANDARD[path]
        folder = os.path.realpath(os.path.dirname(path))
        if named := _DESCRIPTOR.fullmatch(os.path.join(folder, os.path.basename(path))):
            own = not named[1] or f"/proc/{named[1]}" == os.path.realpath("/proc/self")
            return own, int(named[2])
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def is_open_as(path: str, number: int) -> bool:
    """Whether `path` leads to the same file, pipe or device as this descriptor."""
    with suppress(OSError, ValueError):
        return os.path.samestat(os.stat(1 if path == "-" else path), os.fstat(number))
    return False


def descriptor(path: str) -> int | None:
    """This process's descriptor for `path`, if it names one, or a file that the shell opened."""
    with suppress(OSError, ValueError):
        if named := _as_descriptor(path):
            return named[1] if named[0] else None
    return next((n for n in (1, 2) if os.path.isfile(path) and is_open_as(path, n)), None)


def is_stream(path: str) -> bool:
    """Whether `path` is written in place. A regular file, or a new name, is not."""
    if descriptor(path) is not None or _as_descriptor(path):
        return True
    return os.path.exists(path) and not os.path.isfile(path)


def standard_output() -> BinaryIO:
    """`sys.stdout` for bytes. In a notebook it takes only text."""
    if sys.stdout is None:
        raise OSError("standard output is closed")
    return getattr(sys.stdout, "buffer", None) or io.BufferedWriter(_AsText())


class _AsText(io.RawIOBase):
    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        sys.stdout.write(bytes(data).decode(errors="replace"))
        return len(data)


def _opened(path: str) -> int:
    """A new descriptor, at the end of whatever `path` holds. It never waits for a reader."""
    if (number := descriptor(path)) is not None:
        own = _duplicate(number)
    elif sys.platform == "win32":
        own = os.open(path, os.O_WRONLY | os.O_BINARY)
    else:
        try:
            own = os.open(path, os.O_WRONLY | os.O_APPEND | os.O_NONBLOCK | os.O_NOCTTY)
        except OSError as error:
            if error.errno == errno.ENXIO and stat.S_ISFIFO(os.stat(path).st_mode):
                raise NoReader("no process is reading the pipe") from None
            raise
        os.set_blocking(own, True)
    if stat.S_ISREG(os.fstat(own).st_mode):
        os.lseek(own, 0, os.SEEK_END)
    return own


def _duplicate(number: int) -> int:
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError):
            if fcntl.fcntl(number, fcntl.F_GETFL) & os.O_ACCMODE != os.O_RDONLY:
                return os.dup(number)
        raise OSError(f"descriptor {number} is not open for writing")
    return os.dup(number)


class Stream:
    """Takes data as it comes, and keeps what was there before."""

    def __init__(self, path: str) -> None:
        for printed in (sys.stdout, sys.stderr):  # what the program has printed comes first
            with suppress(AttributeError, OSError, ValueError):
                printed.flush()
        self._borrowed = path == "-" and (sys.stdout is None or sys.stdout is not sys.__stdout__)
        self.file: BinaryIO = standard_output() if self._borrowed else io.FileIO(_opened(path), "w")
        self._poll = None
        if not self._borrowed and hasattr(select, "poll") and not os.path.isfile(self._number):
            self._poll = select.poll()
            self._poll.register(self._number, select.POLLOUT)

    @property
    def _number(self) -> int:
        return self.file.fileno()

    def write(self, data: bytes, stopped: Callable[[], bool] | None = None) -> bool:
        """Write it all, unless `stopped` while waiting for the reader. Returns whether it did.

        A pipe gets whole lines, and only as many as it takes without blocking.
        """
        done, view = 0, memoryview(data)
        while done < len(data):
            end = len(data)
            if self._poll:
                end = data.rfind(b"\n", done, done + _PIPE_BUF) + 1 or done + _PIPE_BUF
                if not self._poll.poll(1000 * POLL_SECONDS):
                    if stopped and stopped():
                        self._finish_line(data, done)
                        return False
                    continue
            done += self.file.write(view[done:end]) or 0
        self.file.flush()
        return True

    def _finish_line(self, data: bytes, done: int) -> None:
        rest = data[done : data.find(b"\n", done) + 1]
        if done and data[done - 1 : done] != b"\n" and self._enlarge(len(rest)):
            self.file.write(rest)

    def _enlarge(self, more: int) -> bool:
        """Make room in a pipe for that many bytes, where the system can. Returns whether it did."""
        if sys.platform == "linux":
            import fcntl

            with suppress(OSError):
                size = fcntl.fcntl(self._number, fcntl.F_GETPIPE_SZ)
                return bool(fcntl.fcntl(self._number, fcntl.F_SETPIPE_SZ, size + more + _PIPE_BUF))
        return False

    def commit(self) -> None:
        """As `Draft.commit`. A stream's data has been delivered already."""

    def close(self) -> None:
        if self._poll and not self._poll.poll(0):
            self._enlarge(0)  # a stalled reader must not hold up the command's last lines
        if not self._borrowed:
            self.file.close()
