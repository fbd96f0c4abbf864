"""Machine code on disk, keyed by every source file that it could depend on.

Anyone may read the cache. Its code is run, so it is loaded only from a folder and a file that
nobody but this user and root can write.
"""

import hashlib
import os
import re
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from gpusat.native.target import fingerprint

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"\nfrom (gpusat[\w.]*) import (\([^)]*\)|.*)")
_CHECKSUM = 32


def directory() -> Path:
    chosen = os.environ.get("GPUSAT_CACHE_DIR")
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(chosen) if chosen else Path(base, "gpusat")


@cache
def _source(module: str) -> tuple[bytes, tuple[str, ...]]:
    """A module's hash, and the gpusat modules that its top level may import."""
    stem = os.path.join(_ROOT, *module.split("."))  # pathlib would show in a run's start-up
    path = next(filter(os.path.isfile, (f"{stem}.py", os.path.join(stem, "__init__.py"))), None)
    if path is None:
        return b"", ()
    with open(path, "rb") as file:
        text, imports = file.read(), []
    for parent, names in _IMPORT.findall(b"\n" + text):
        imports.append(parent.decode())
        if os.path.isdir(os.path.join(_ROOT, *imports[-1].split("."))):
            imports += [f"{parent.decode()}.{name}" for name in re.findall(r"\w+", names.decode())]
    return hashlib.sha256(text).digest(), tuple(name for name in imports if name != "gpusat")


def _tuple_modules(signature: tuple[object, ...]) -> list[str]:
    nested = [entry for entry in signature if isinstance(entry, tuple)]
    return [name for module, _, fields in nested for name in (module, *_tuple_modules(fields))]


def key(function: str, signature: tuple[object, ...]) -> str:
    module, name = function.split(":")
    pending = [module, "gpusat.native.compiler", *_tuple_modules(signature)]
    hashes: dict[str, bytes] = {}
    while pending:
        if (current := pending.pop()) not in hashes:
            hashes[current], imports = _source(current)
            pending += imports
    target: object = fingerprint()
    if target is None:
        from gpusat.native import machine

        target = machine.target()
    everything = function, signature, target, sys.version_info[:2], sorted(hashes.items())
    return f"{name}-{hashlib.sha256(repr(everything).encode()).hexdigest()[:32]}"


def fetch(key: str) -> bytes | None:
    """The stored code, unless it is missing, damaged or open to others' writes."""
    try:
        with _trusted_folder() as opener, open(key, "rb", opener=opener) as file:
            _require_trusted(file.fileno())
            data = file.read()
    except OSError:
        return None
    code = data[_CHECKSUM:]
    return code if hashlib.sha256(code).digest() == data[:_CHECKSUM] else None


def store(key: str, code: bytes) -> str | None:
    """Keep the code, or say why that is not possible. Another process may be doing the same."""
    folder = directory()
    draft = folder / f".{key}.{os.urandom(8).hex()}"
    try:
        folder.mkdir(mode=0o755, parents=True, exist_ok=True)
        with _trusted_folder() as opener, open(draft.name, "xb", opener=opener) as file:
            file.write(hashlib.sha256(code).digest() + code)
        draft.replace(folder / key)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        return f"cannot keep compiled code in {folder} ({error.strerror}); set GPUSAT_CACHE_DIR"
    return None


@contextmanager
def _trusted_folder() -> Iterator[Callable[[str, int], int]]:
    """An opener of the cache's files. It holds the folder open, so that none can be swapped in."""
    if sys.platform == "win32":
        yield lambda name, flags: os.open(directory() / name, flags)
        return
    folder = os.open(directory(), getattr(os, "O_PATH", os.O_RDONLY) | os.O_DIRECTORY)
    try:
        _require_trusted(folder)
        yield lambda name, flags: os.open(name, flags, 0o644, dir_fd=folder)
    finally:
        os.close(folder)


def _require_trusted(descriptor: int) -> None:
    if sys.platform == "win32":  # its permissions are not in the mode
        return
    status = os.fstat(descriptor)
    if status.st_uid not in (0, os.geteuid()):
        raise PermissionError(0, "another user owns it, so its code is not loaded")
    shared = status.st_mode & stat.S_IWGRP and not _is_private_group(status.st_gid)
    if shared or status.st_mode & stat.S_IWOTH:
        raise PermissionError(0, "others can write to it, so its code is not loaded")


def _is_private_group(number: int) -> bool:
    """Whether this is the user's own group, to which Debian and Red Hat give write access."""
    import grp
    import pwd

    with suppress(KeyError, OSError):
        # With an access control list, the group's bits stand for everyone on the list.
        if hasattr(os, "listxattr") and "system.posix_acl_access" in os.listxattr(directory()):
            return False
        user, group = pwd.getpwuid(os.geteuid()), grp.getgrgid(number)
        is_own = 0 != number == user.pw_gid and group.gr_name == user.pw_name
        return is_own and set(group.gr_mem) <= {user.pw_name}
    return False
