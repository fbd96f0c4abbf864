"""Reads gpusat's own JSON files, which name their format and version, as untrusted input."""

import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpusat.errors import InputError, one_line, quote

MAX_BYTES = 256 << 20  # room for a checkpoint with the most hints that can be given


@contextmanager
def opened(path: str | os.PathLike[str], kind: str, newest: int) -> Iterator[dict[str, Any]]:
    """The file's JSON object. An InputError in the block is prefixed with the file's name."""
    try:
        document = _parsed(path, kind)
        name = document.get("format") if isinstance(document, dict) else None
        if name != f"gpusat {kind}":
            found = f"its 'format' is {quote(name)}" if isinstance(name, str) else "no 'format'"
            raise InputError(f"not a gpusat {kind} ({found})")
        if (version := field(document, "version", int, least=1)) > newest:
            raise InputError(
                f"{kind} version {version} is from a newer gpusat, and this one reads up to "
                f"version {newest}; upgrade gpusat"
            )
        yield document
    except InputError as error:
        raise InputError(one_line(f"{path}: {error}")) from None


def _parsed(path: str | os.PathLike[str], kind: str) -> Any:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or str(error)) from None
    if len(data) > MAX_BYTES:
        raise InputError(f"too large to be a gpusat {kind}")
    try:
        return json.loads(data, object_pairs_hook=_without_repeats)  # detects UTF-8, 16 and 32
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno}: {error.msg}" if data.strip() else "it is empty"
    except UnicodeError:
        cause = "it is not UTF-8"
    except RecursionError:
        cause = "it is nested too deeply"
    except ValueError as error:
        cause = str(error)[:60]
    raise InputError(f"damaged, or not a gpusat {kind} ({cause})")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise ValueError(f"{quote(key)} appears twice")
        result[key] = value
    return result


def field(holder: object, name: str, kind: type, least: int = 0) -> Any:
    """A required value. Numbers are finite and at least `least`; an int will do for a float."""
    if not isinstance(holder, dict) or name not in holder:
        raise InputError(f"damaged: {quote(name)} is missing")
    return checked(holder[name], name, kind, least)


def checked(value: Any, name: str, kind: type, least: int = 0) -> Any:
    if kind is int and type(value) is float and value.is_integer() and abs(value) <= 2**53:
        value = int(value)
    fits = type(value) is kind or (kind is float and type(value) is int)
    if not fits or (kind in (int, float) and not least <= value < math.ldexp(1, 128)):
        raise InputError(f"damaged: {quote(name)} cannot be {value!r:.40}")
    return float(value) if kind is float else value
