"""Machine code on disk, keyed by every source file that it could depend on."""

import hashlib
import os
import re
import sys
from functools import cache
from pathlib import Path

from gpusat.native.target import fingerprint
from gpusat.system.interrupts import uninterrupted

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
    """The stored code, unless it is missing or damaged."""
    try:
        data = (directory() / key).read_bytes()
    except OSError:
        return None
    code = data[_CHECKSUM:]
    return code if hashlib.sha256(code).digest() == data[:_CHECKSUM] else None


def store(key: str, code: bytes) -> str | None:
    """Keep the code, or say why that is not possible. Another process may be doing the same."""
    with uninterrupted():
        import tempfile

    folder = directory()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            draft = Path(scratch, key)
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(folder / key)
    except OSError as error:
        return f"cannot keep compiled code in {folder} ({error.strerror}); set GPUSAT_CACHE_DIR"
    return None
