"""Calls into Numba-compiled functions without importing Numba.

Importing Numba and loading one of its own cached functions takes over a second. So functions are
compiled to self-contained machine code (`compiler`) by child processes (`pool`), kept on disk
(`cache`) and loaded by `elf`, or else by llvmlite. They release the GIL. In return they must look
like CUDA kernels:

- An array arrives as a bare pointer: no length, no slices, no bounds checks, no allocation.
- An integer arrives as int64, and a `Const` as a compile-time constant.
- A NamedTuple of these arrives as itself. The result is one integer.

    count = native.call("gpusat.formula.readers.scan_jit:scan", text, len(text), ...)
"""

import ctypes
import threading
from array import array
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gpusat.system.control import Stopped, importing, interrupted, starting_up
from gpusat.system.interrupts import uninterrupted

Signature = tuple[Any, ...]
Key = tuple[str, Signature]
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)
# Where NumPy's C interface (PyArray_DATA) finds an array's address. `array.ctypes.data` is so slow
# that it shows in the time of an easy solve.
_DATA_OFFSET, _read_pointer = object.__basicsize__, ctypes.c_size_t.from_address
_SIGN = 1 << 63
_ARRAY, _INTEGERS = np.ndarray, (int, np.integer)


class _Thread(threading.local):
    postponed: "list[tuple[Call, Key]] | None" = None  # see `together`
    before_compiling: Callable[[], object] | None = None  # see `supervised`
    abandoned: Callable[[], bool] | None = None
    expected: Callable[[], Iterable[tuple[Any, ...]]] | None = None  # see `expecting`


_thread = _Thread()
_loaded: dict[Key, tuple[Any, int]] = {}


class Const(int):
    """An argument that the function is specialised on: each value is compiled once."""


class Call:
    """A function with its arguments, ready to be called again and again.

    If it has to be compiled first, a signal that ends the command's run raises `Stopped`.
    """

    def __init__(self, function: str, *arguments: object) -> None:
        values: list[int] = []
        key = function, _flatten(arguments, values)
        if key in _loaded:
            self._entry, self.address = _loaded[key]
        elif _thread.postponed is None:
            _load([(self, key)])
        else:
            _thread.postponed.append((self, key))
        self._arguments = arguments  # the arrays must outlive their addresses
        self._block = array("q", values)
        self.block = self._block.buffer_info()[0]

    def __call__(self) -> int:
        return self._entry(self.block)


def call(function: str, *arguments: object) -> int:
    """Run `module:name` once, compiling it first if no cached build fits."""
    return Call(function, *arguments)()


def address(array: "np.ndarray[Any, Any]") -> int:
    return _read_pointer(id(array) + _DATA_OFFSET).value


def _flatten(arguments: tuple[object, ...], values: list[int]) -> Signature:
    """Append each argument's 64 bits to `values`, and describe the arguments' types."""
    signature: list[Any] = []
    for argument in arguments:
        if type(argument) is int and argument < _SIGN:
            values.append(argument)
            signature.append(None)
        elif isinstance(argument, _ARRAY):
            if not argument.flags.c_contiguous:
                raise TypeError("compiled functions need contiguous arrays")
            values.append(_read_pointer(id(argument) + _DATA_OFFSET).value)
            signature.append(argument.dtype.char)
        elif isinstance(argument, tuple):
            kind = type(argument)
            signature.append((kind.__module__, kind.__name__, _flatten(argument, values)))
        elif isinstance(argument, _INTEGERS):
            values.append((int(argument) + _SIGN) % (2 * _SIGN) - _SIGN)
            signature.append(int(argument) if isinstance(argument, Const) else None)
        else:
            raise TypeError(f"cannot pass a {type(argument).__name__} to a compiled function")
    return tuple(signature)


@contextmanager
def together() -> Iterator[None]:
    """Compiles the `Call`s made inside side by side. They can be used only after the block."""
    calls: list[tuple[Call, Key]] = []
    outer, _thread.postponed = _thread.postponed, calls
    try:
        yield
    finally:
        _thread.postponed = outer
    if calls:
        _load(calls)


@contextmanager
def supervised(
    before_compiling: Callable[[], object], abandoned: Callable[[], bool] | None = None
) -> Iterator[None]:
    """Lets the caller delay or abandon any compilation that this thread needs inside the block.

    `before_compiling` may wait, or raise `Stopped`. A wait for the compiler raises that too, once
    the work is `abandoned`. It serves speculative work, and threads that Ctrl-C does not reach.
    """
    outer = _thread.before_compiling, _thread.abandoned
    _thread.before_compiling, _thread.abandoned = before_compiling, abandoned or outer[1]
    try:
        yield
    finally:
        _thread.before_compiling, _thread.abandoned = outer


@contextmanager
def expecting(calls: Callable[[], Iterable[tuple[Any, ...]]] | None) -> Iterator[None]:
    """Names later calls, which idle cores compile if anything inside the block has to be compiled.

    Each is a function's name, and arguments of the types that it will get.
    """
    outer, _thread.expected = _thread.expected, calls
    try:
        yield
    finally:
        _thread.expected = outer


def _load(calls: list[tuple[Call, Key]]) -> None:
    with importing():
        from gpusat.native import cache

        names = {key: cache.key(*key) for _, key in calls}
        for key, name in names.items():
            if code := cache.fetch(name):
                _link(key, code)
    if missing := {key: name for key, name in names.items() if key not in _loaded}:
        _compile(missing)
    for each, key in calls:
        each._entry, each.address = _loaded[key]


def _compile(names: dict[Key, str]) -> None:
    """Compile and link these functions. It holds no lock while it waits, so other runs go on."""

    def abandoned() -> bool:
        return interrupted.is_set() or bool(_thread.abandoned and _thread.abandoned())

    if _thread.before_compiling:
        _thread.before_compiling()
    if abandoned():
        raise Stopped
    with importing():
        from gpusat.native import cache, pool
    with starting_up():
        jobs = pool.shared.submit(names)
        expected, _thread.expected = _thread.expected, None
        for function, *arguments in expected() if expected and pool.shared.size > 1 else ():
            key = function, _flatten(tuple(arguments), [])
            if not cache.fetch(name := cache.key(*key)):
                pool.shared.submit({key: name}, needed=False)
        for key, job in zip(names, jobs, strict=True):
            _link(key, pool.result(job, abandoned))


def _link(key: Key, code: bytes) -> None:
    with uninterrupted():
        from gpusat.native import elf

        if key not in _loaded:
            if (entry := elf.load(code)) is None:
                from gpusat.native import machine

                entry = machine.link(code, machine.entry_name(*key))
            _loaded[key] = _ENTRY(entry), entry
