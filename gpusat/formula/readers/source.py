"""From a path or stream to chunks of plain text: decompression, encodings and the size limit."""

import codecs
import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from itertools import chain
from typing import IO, Any, TypeAlias

from gpusat.errors import InputError, one_line
from gpusat.inputs import limits
from gpusat.system.control import Stopped, interrupted

Source: TypeAlias = "str | os.PathLike[str] | IO[bytes] | IO[str]"
CHUNK = 1 << 20

ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
_COMPRESSED = {
    b"\x1f\x8b": "gzip",
    b"BZh": "bz2",
    b"\xfd7zXZ\0": "lzma",
    b"]\0\0": "lzma",
    b"\x28\xb5\x2f\xfd": ZSTD,
    b"P*M\x18": ZSTD,  # a skippable frame, with which pzstd begins
}
_ARCHIVES = {b"PK\3\4": "zip", b"7z\xbc\xaf": "7z"}
_TAR_HEADER = 512
_BOMS = {  # byte order marks, the longer first: UTF-32's begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def name_of(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return "<stdin>" if source == "-" else one_line(os.fsdecode(source))
    return one_line(getattr(source, "name", "<stream>"))


@contextmanager
def text_chunks(source: Source) -> Iterator[Iterator[bytes]]:
    """The source's text in an ASCII superset. An InputError in the block gets the source's name."""
    try:
        with ExitStack() as stack:
            yield _decoded(_limited(_decompressed(_opened(source, stack), stack)))
    except InputError as error:
        raise InputError(f"{name_of(source)}: {error}") from None


def leading(chunks: Iterator[bytes], size: int) -> list[bytes]:
    """Take chunks until they hold `size` bytes. A pipe may deliver a few bytes at a time."""
    taken = []
    while size > 0 and (chunk := next(chunks, b"")):
        taken.append(chunk)
        size -= len(chunk)
    return taken


class _PushbackStream(io.RawIOBase):
    """Puts back the bytes that were read to detect the format, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: Any) -> None:
        self._head, self._rest = head, rest
        self.consumed = 0

    def read(self, size: int = -1) -> bytes:
        head, self._head = self._head[:size], self._head[size:]
        data = head or self._rest.read(size)
        self.consumed += len(data)
        return data


def _opened(source: Source, stack: ExitStack) -> Any:
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "read"):
            raise InputError(f"expected a path or an open file, not {type(source).__name__}")
        return source
    if source == "-":
        if sys.stdin is None:
            raise InputError("standard input is closed")
        return getattr(sys.stdin, "buffer", sys.stdin)
    try:
        file = stack.enter_context(open(source, "rb"))  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or str(error)) from None
    status = os.fstat(file.fileno())
    if stat.S_ISREG(status.st_mode):
        _require_within_limit(status.st_size)
    return file


def _decompressed(stream: Any, stack: ExitStack) -> Iterator[bytes]:
    import zlib

    faults: tuple[type[Exception], ...] = (OSError, zlib.error, UnicodeError)
    compressed, size = None, 0
    try:
        head = stream.read(8)
        while 0 < len(head) < 8 and (more := stream.read(8 - len(head))):
            head += more
        if isinstance(head, bytes):
            for magic, kind in _ARCHIVES.items():
                if head.startswith(magic):
                    raise InputError(f"{kind} is not supported; unpack it, or use gz, xz or zstd")
            for magic, library in _COMPRESSED.items():
                if head.startswith(magic):
                    module = _library(library)
                    faults += tuple(getattr(module, e, OSError) for e in ("LZMAError", "ZstdError"))
                    compressed = _PushbackStream(head, stream)
                    stream, head = stack.enter_context(module.open(compressed)), b""
        chunk = head + stream.read(CHUNK)
        while chunk:
            size += len(chunk)
            if compressed and size > max(
                limits.FREE_BYTES, limits.MAX_EXPANSION * compressed.consumed
            ):
                limit = limits.MAX_EXPANSION
                raise InputError(f"it expands past the limit of {limit} times its compressed size")
            yield chunk.encode("utf-8", "replace") if isinstance(chunk, str) else chunk
            chunk = stream.read(CHUNK)
    except EOFError:
        raise InputError("the compressed data is truncated") from None
    except faults as error:
        raise InputError(f"cannot be read: {one_line(error)}") from None


def _library(name: str) -> Any:
    try:
        return import_module(name)
    except ModuleNotFoundError:
        raise InputError(f"unpacking it needs the module {name}, which is not installed") from None


def _require_within_limit(size: int) -> None:
    if size > limits.MAX_BYTES:
        raise InputError(f"the text is past the limit of {limits.MAX_BYTES:,} bytes")


def _limited(chunks: Iterator[bytes]) -> Iterator[bytes]:
    size = 0
    for chunk in chunks:
        if interrupted.is_set():  # after a batch's first file, the handler no longer raises
            raise Stopped
        size += len(chunk)
        _require_within_limit(size)
        yield chunk


def _encoding(head: bytes) -> str | None:
    for mark, encoding in _BOMS.items():
        if head.startswith(mark):
            return encoding
    # With no byte order mark, UTF-16 is recognized by the zero byte beside each ASCII character.
    zeros = [byte == 0 for byte in head[:4]]
    return {(0, 1, 0, 1): "utf-16-le", (1, 0, 1, 0): "utf-16-be"}.get(tuple(zeros))  # type: ignore[arg-type]


def _decoded(chunks: Iterator[bytes]) -> Iterator[bytes]:
    first = leading(chunks, _TAR_HEADER)
    head = b"".join(first)
    if head[257:262] == b"ustar" and b"\0" in head[:100]:
        raise InputError("this is a tar archive; unpack it first")
    encoding = _encoding(head)
    texts = chain([head[3:]] if head.startswith(codecs.BOM_UTF8) else first, chunks)
    if encoding is not None:
        texts = chain(map(str.encode, codecs.iterdecode(texts, encoding, "replace")))
    yield from filter(None, texts)
