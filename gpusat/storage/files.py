"""Writing a file all at once or not at all, and keeping other processes away from it."""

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
    """The real file behind any links: renaming must replace that, and never a device."""
    try:
        real = Path(os.path.realpath(path))
        if real.exists() and not real.is_file():
            raise _unwritable(path, "it is not a regular file")
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from None
    return real


def require_writable(path: str | os.PathLike[str]) -> None:
    """Fail before the work, not after it."""
    import tempfile

    try:
        tempfile.TemporaryFile(dir=_target(path).parent).close()
    except OSError as error:
        raise _unwritable(path, error) from None


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    """After a crash or a full disk, the file holds either `data` or what it held before."""
    target = _target(path)
    draft = _beside(target, "draft")
    try:
        draft.unlink(missing_ok=True)  # left by a process that was killed
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise _unwritable(path, error) from None


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def exclusive(path: str | os.PathLike[str]) -> Iterator[None]:
    """The lock is on a file beside `path`, which is itself replaced. It dies with the process."""
    marker = _beside(_target(path), "lock")
    while True:
        try:
            file = open(marker, "ab")  # noqa: SIM115
        except OSError as error:
            raise _unwritable(path, error) from None
        with file:
            try:
                _lock(file.fileno())
                # The last holder may have removed this file since it was opened.
                if not os.path.samestat(os.fstat(file.fileno()), marker.stat()):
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
                    marker.unlink()
            return
