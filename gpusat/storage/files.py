"""Atomic file replacement, and advisory locks between processes."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gpusat.errors import GpusatError, InputError, one_line


def _beside(path: Path, suffix: str) -> Path:
    return path.with_name(f".{path.name}.{suffix}")


def _unwritable(path: object, why: object) -> GpusatError:
    return GpusatError(one_line(f"cannot write {path}: {getattr(why, 'strerror', None) or why}"))


def _target(path: str | os.PathLike[str]) -> Path:
    """The path with symbolic links resolved, so that a rename never replaces a link or a device."""
    try:
        real = Path(os.path.realpath(path))
        if real.exists() and not real.is_file():
            raise _unwritable(path, "it is not a regular file")
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from None
    return real


def require_writable(path: str | os.PathLike[str]) -> None:
    """Raise now if `path` cannot be written, so that no long run ends with nowhere to save."""
    import tempfile

    try:
        tempfile.TemporaryFile(dir=_target(path).parent).close()
    except OSError as error:
        raise _unwritable(path, error) from None


@contextmanager
def drafting(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Where to write the next contents of `path`. The draft is dropped unless it is committed."""
    draft = _beside(_target(path), "draft")
    try:
        draft.unlink(missing_ok=True)  # left by a process that was killed
        yield draft
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def commit(path: str | os.PathLike[str]) -> None:
    """Inside `drafting`, replace the file with its draft in one step."""
    target = _target(path)
    with open(_beside(target, "draft"), "ab") as draft:
        os.fsync(draft.fileno())
    os.replace(draft.name, target)


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    """Replace a file atomically: after a crash or a full disk it holds `data` or its old bytes."""
    with drafting(path) as draft:
        with open(draft, "xb") as file:
            file.write(data)
        commit(path)


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def exclusive(path: str | os.PathLike[str]) -> Iterator[None]:
    """Lock `path` against other processes, or raise. The system unlocks it if this process dies.

    The lock is on a separate file, because every write replaces `path` with a new one.
    """
    lock_path = _beside(_target(path), "lock")
    while True:
        try:
            file = open(lock_path, "ab")  # noqa: SIM115
        except OSError as error:
            raise _unwritable(path, error) from None
        with file:
            try:
                _lock(file.fileno())
                # The last holder may have removed this file since it was opened.
                if not os.path.samestat(os.fstat(file.fileno()), lock_path.stat()):
                    continue
            except FileNotFoundError:
                continue
            except (BlockingIOError, PermissionError):
                raise InputError(one_line(f"{path} is in use by another process")) from None
            except OSError as error:
                raise _unwritable(path, f"it cannot be locked ({error.strerror})") from None
            try:
                yield
            finally:
                with suppress(OSError):
                    lock_path.unlink()
            return
