"""Outputs that are regular files: a lock between processes, and replacement by a draft."""

import os
import stat
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

# Another run's `_clear_leftovers` holds a stale lock for a moment, so one refusal is not final.
LOCK_TRIES, LOCK_RETRY_SECONDS = 5, 0.02
_PLAIN = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)  # no link, no wait for a FIFO


class InUse(Exception):
    """Another run holds the output's lock."""


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name}.{suffix}")


class Draft:
    """A file's next contents, which are dropped unless they are committed."""

    def __init__(self, target: Path) -> None:
        self._target, self.path = target, _beside(target, "draft")
        self.path.unlink(missing_ok=True)
        self.file: BinaryIO = open(self.path, "xb")  # noqa: SIM115
        with suppress(OSError):  # a private file stays private
            self.path.chmod(stat.S_IMODE(target.stat().st_mode) & 0o777)

    def write(self, data: bytes, stopped: Callable[[], bool] | None = None) -> bool:
        """As `Stream.write`. A file has no reader to wait for, so it is never stopped."""
        self.file.write(data)
        self.file.flush()
        return True

    def commit(self) -> None:
        """Replace the file in one step: after a crash, it has the old contents or the new."""
        self.file.flush()
        os.fsync(self.file.fileno())
        self.file.close()
        os.replace(self.path, self._target)

    def close(self) -> None:
        with suppress(OSError):  # it tries again what a full disk refused
            self.file.close()
        with suppress(OSError):
            self.path.unlink()


def lock(descriptor: int) -> None:
    """Take an advisory lock, or raise `InUse`. The system releases it if this process dies."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InUse from None
    except OSError as error:
        raise OSError(f"it cannot be locked ({error.strerror})") from None


@contextmanager
def exclusive(target: Path) -> Iterator[None]:
    """Keep other runs from writing `target`, and clear what killed runs have left in its folder.

    The lock is on a separate file, because every commit replaces `target` with a new one.
    """
    with _waited_for(_beside(target, "lock")) as file:
        try:
            _beside(target, "draft").unlink(missing_ok=True)
            _clear_leftovers(target.parent)
            with suppress(OSError):  # a full disk is reported when the output is written
                file.truncate(0)
                file.write(_signature())
            yield
        finally:
            with suppress(OSError):
                _beside(target, "draft").unlink(missing_ok=True)  # an abandoned thread's
                os.unlink(file.name)


def _open_plain(path: str, flags: int) -> int:
    return os.open(path, flags | _PLAIN, 0o666)


def _lock_by_name(file: BinaryIO) -> None:
    """Lock a lock file. Its last holder may have removed it since it was opened."""
    lock(file.fileno())
    with suppress(FileNotFoundError):
        if os.path.samestat(os.fstat(file.fileno()), os.stat(file.name)):
            return
    raise InUse


def _waited_for(path: Path) -> BinaryIO:
    """The lock file, open and locked."""
    for _ in range(LOCK_TRIES):
        file = open(path, "ab", buffering=0, opener=_open_plain)  # noqa: SIM115
        try:
            _lock_by_name(file)
            return file
        except BaseException as error:
            file.close()
            if not isinstance(error, InUse):
                raise
        time.sleep(LOCK_RETRY_SECONDS)
    raise InUse


def _signature() -> bytes:
    """A lock file's text. It names the machine, since a network may not show another's locks."""
    host = os.environ.get("COMPUTERNAME", "") if sys.platform == "win32" else os.uname().nodename
    return os.fsencode(f"gpusat on {host}\n")


@cache  # once for each folder, which may hold thousands of checkpoints
def _clear_leftovers(folder: Path) -> None:
    """Remove each lock file of gpusat's that nobody holds, and the draft that goes with it."""
    signature = _signature()
    with suppress(OSError):
        for name in (n for n in os.listdir(folder) if n.startswith(".") and n.endswith(".lock")):
            path = folder / name
            with suppress(OSError, InUse), open(path, "r+b", opener=_open_plain) as file:
                if file.read(len(signature) + 1) == signature:
                    _lock_by_name(file)
                    path.with_suffix(".draft").unlink(missing_ok=True)
                    path.unlink()
