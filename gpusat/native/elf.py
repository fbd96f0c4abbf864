"""Loads an x86-64 ELF object file, which saves a warm run the import of LLVM.

The compiler's objects use the large code model, so every address in them is 64 absolute bits, and
loading is copying and adding. Anything else is left to LLVM. See the System V ABI, chapter 4.
"""

import ctypes
import os
import struct
import sys
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from gpusat.errors import GpusatError
from gpusat.native import cache as code_cache
from gpusat.native.target import NO_EXECUTABLE_MEMORY

_MAGIC, _X86_64 = b"\x7fELF\x02\x01", 62  # the magic number says 64 bits, little-endian
_PROGBITS, _SYMTAB, _RELA = 1, 2, 4  # kinds of section
_WRITE, _ALLOC = 1, 2  # flags of a section
_GLOBAL, _R_X86_64_64 = 1, 1
_READ_WRITE, _READ_EXECUTE, _PRIVATE_ANONYMOUS, _PRIVATE_FIXED = 0x3, 0x5, 0x22, 0x12  # for mmap


class _Section(NamedTuple):
    name: int
    kind: int
    flags: int
    address: int
    offset: int
    size: int
    link: int
    info: int
    alignment: int
    entry_size: int


class _Unsupported(Exception):
    pass


def load(code: bytes) -> int | None:
    """The address of the object's one global symbol, or None if LLVM has to load it."""
    if sys.platform != "linux" or not code.startswith(_MAGIC):
        return None
    try:
        return _load(code)
    except (_Unsupported, KeyError, AttributeError):  # the last two: a symbol is not to be had
        return None


def _load(code: bytes) -> int:
    machine, table, count = struct.unpack_from("<18xH20xQ12xH", code)
    if machine != _X86_64:
        raise _Unsupported
    headers = struct.iter_unpack("<IIQQQQIIQQ", code[table : table + 64 * count])
    sections = [_Section(*fields) for fields in headers]

    def contents(section: _Section) -> bytes:
        return code[section.offset : section.offset + section.size]

    image, places = bytearray(), {}
    for number, section in enumerate(sections):
        if section.flags & _WRITE and section.size:
            raise _Unsupported
        if section.flags & _ALLOC and section.kind == _PROGBITS:
            image += bytes(-len(image) % max(section.alignment, 1))
            places[number] = len(image)
            image += contents(section)
    base = _libc().mmap(None, len(image), _READ_WRITE, _PRIVATE_ANONYMOUS, -1, 0)
    if base == -1:
        raise MemoryError

    (symtab,) = (section for section in sections if section.kind == _SYMTAB)
    symbols = list(struct.iter_unpack("<IBxHQ8x", contents(symtab)))

    def address(name: int, _: int, section: int, value: int) -> int:
        if section:
            return base + places[section] + value
        text = contents(sections[symtab.link])[name:].partition(b"\0")[0].decode()
        return ctypes.cast(getattr(_libc(), text), ctypes.c_void_p).value or 0  # such as memset

    for section in sections:
        if section.kind == _RELA and section.info in places:
            for offset, kind, symbol, addend in struct.iter_unpack("<QIIq", contents(section)):
                if kind != _R_X86_64_64:
                    raise _Unsupported
                target = address(*symbols[symbol]) + addend
                struct.pack_into("<Q", image, places[section.info] + offset, target)
    # Never unmapped, because a thread may still be running it when Python exits.
    ctypes.memmove(base, bytes(image), len(image))
    if _libc().mprotect(base, len(image), _READ_EXECUTE):
        _map_from_file(base, image)
    (entry,) = (symbol for symbol in symbols if symbol[1] >> 4 == _GLOBAL and symbol[2])
    return address(*entry)


def _map_from_file(base: int, image: bytearray) -> None:
    """Put the code at `base` by mapping a nameless file, as the system loads a library.

    A W^X policy forbids making written memory executable, but allows this.
    """
    import tempfile

    for nameless in (
        lambda: open(os.memfd_create("gpusat"), "w+b"),  # noqa: SIM115
        tempfile.TemporaryFile,
        lambda: tempfile.TemporaryFile(dir=code_cache.directory()),  # noqa: SIM115
    ):
        with suppress(OSError, AttributeError), nameless() as file:  # each may be absent or noexec
            file.write(image)
            file.flush()
            mapped = _libc().mmap(base, len(image), _READ_EXECUTE, _PRIVATE_FIXED, file.fileno(), 0)
            if mapped == base:
                return
    raise GpusatError(NO_EXECUTABLE_MEMORY)


@cache
def _libc() -> Any:
    libc, size, integer = ctypes.CDLL(None), ctypes.c_size_t, ctypes.c_int
    libc.mmap.argtypes = ctypes.c_void_p, size, integer, integer, integer, ctypes.c_long
    libc.mmap.restype = ctypes.c_ssize_t
    libc.mprotect.argtypes = ctypes.c_void_p, size, integer
    return libc
