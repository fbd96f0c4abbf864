"""Calls into Numba-compiled functions without importing Numba.

Importing Numba and loading one of its own cached functions takes over a second. So functions are
compiled to self-contained machine code (`compiler`), kept on disk (`cache`) and loaded with
llvmlite alone. They release the GIL. In return they must look like CUDA kernels:

- An array arrives as a bare pointer: no length, no slices, no bounds checks, no allocation.
- An integer arrives as int64, and a `Const` as a compile-time constant.
- A NamedTuple of these arrives as itself. The result is one integer.

    count = native.call("gpusat.formula.scan_jit:scan", text, len(text), ...)
"""

import ctypes
import logging
import os
import threading
from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gpusat.control import starting_up

Signature = tuple[Any, ...]
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)
# Where NumPy's C interface (PyArray_DATA) finds an array's address. `array.ctypes.data` is so slow
# that it shows in the time of an easy solve.
_DATA_OFFSET, _read_pointer = object.__basicsize__, ctypes.c_size_t.from_address
_SIGN = 1 << 63
_ARRAY, _INTEGERS = np.ndarray, (int, np.integer)

_lock = threading.RLock()
_thread = threading.local()
_loaded: dict[tuple[str, Signature], tuple[Any, int]] = {}


class Const(int):
    """An argument that the function is specialised on: each value is compiled once."""


class Call:
    """A function with its arguments, ready to be called again and again."""

    def __init__(self, function: str, *arguments: object) -> None:
        values: list[int] = []
        key = function, _flatten(arguments, values)
        self._entry, self.address = _loaded.get(key) or _load(*key)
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
        if isinstance(argument, _ARRAY):
            if not argument.flags.c_contiguous:
                raise TypeError("compiled functions need contiguous arrays")
            values.append(_read_pointer(id(argument) + _DATA_OFFSET).value)
            signature.append(argument.dtype.char)
        elif type(argument) is int and argument < _SIGN:
            values.append(argument)
            signature.append(None)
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
def compiling_through(have_done: Callable[[Callable[[], object]], None]) -> Iterator[None]:
    """Inside this, the thread leaves its compiling to another. `have_done(job)` waits for that."""
    _thread.have_done = have_done
    try:
        yield
    finally:
        del _thread.have_done


def _load(function: str, signature: Signature) -> tuple[Any, int]:
    have_done = getattr(_thread, "have_done", None)
    with starting_up(), _lock:
        if (function, signature) not in _loaded:
            from gpusat.native import cache, machine

            key = cache.key(function, signature, machine.target())
            code = cache.fetch(key)
            if code is None and have_done is None:
                logging.getLogger("gpusat").info("compiling kernels for this CPU, once")
                from gpusat.native import compiler

                code = compiler.build(function, signature)
                cache.store(key, code)
            if code is not None:
                entry = machine.link(code)
                _loaded[function, signature] = _ENTRY(entry), entry
    if have_done and (function, signature) not in _loaded:
        have_done(lambda: _load(function, signature))
    return _loaded[function, signature]


if hasattr(os, "register_at_fork"):
    # A child must not inherit the lock, or LLVM, in the middle of another thread's work.
    os.register_at_fork(
        before=_lock.acquire,
        after_in_parent=_lock.release,
        after_in_child=_lock._at_fork_reinit,  # type: ignore[attr-defined]
    )
