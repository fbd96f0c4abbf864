"""Decorators and scalar primitives for compiled code. Importing this imports Numba."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_I1, _I32, _I64 = ir.IntType(1), ir.IntType(32), ir.IntType(64)


def jit(function: F) -> F:
    """A function for `native.call`, or for other compiled functions to call."""
    return numba.njit(**_OPTIONS)(function)


def inline(function: F) -> F:
    """A helper that LLVM must inline, so that its values stay in registers."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


def inline_generic(function: F) -> F:
    """As `inline`, but compiled once, where Numba would do it anew for each constant argument."""
    helper: Any = inline(function)
    typed = helper.get_call_template
    helper.get_call_template = lambda given, named: typed(tuple(map(types.unliteral, given)), named)
    return helper


def primitive(typer: Callable[..., Any]) -> Callable[..., Any]:
    """A function that is written as LLVM instructions."""
    return intrinsic(typer)


def call_llvm(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _on_integers(count: int, build: Callable[..., Any]) -> Callable[..., Any]:
    typed = types.int64(*[types.int64] * count), lambda c, builder, s, args: build(builder, *args)
    return primitive((lambda _, a: typed) if count == 1 else (lambda _, a, b: typed))


# Scalars stay int64 throughout. `wide` converts to that; the others read one as 64 unsigned bits.
wide = _on_integers(1, lambda b, x: x)
shift_right = _on_integers(2, lambda b, x, bits: b.lshr(x, bits))
# Numba tells LLVM that + and * never overflow, and LLVM then miscompiles hashes that rely on it.
wrapping_add = _on_integers(2, lambda b, x, y: b.add(x, y))
wrapping_mul = _on_integers(2, lambda b, x, y: b.mul(x, y))
popcount = _on_integers(1, lambda b, x: b.ctpop(x))
trailing_zeros = _on_integers(1, lambda b, x: b.cttz(x, _I1(0)))
bit_length = _on_integers(1, lambda b, x: b.sub(_I64(64), b.ctlz(x, _I1(0))))


def _high_product(builder: Any, x: Any, y: Any) -> Any:
    double = ir.IntType(128)
    product = builder.mul(builder.zext(x, double), builder.zext(y, double))
    return builder.trunc(builder.lshr(product, double(64)), _I64)


high_product = _on_integers(2, _high_product)


@primitive
def at(_: Any, pointer: Any, index: Any) -> Any:
    """`pointer + index`, as in C."""
    return pointer(pointer, types.int64), lambda c, builder, s, args: builder.gep(args[0], args[1:])


@inline
def span(index: Any, item: int) -> range:
    """An item's positions in a CSR array. In 64 bits, so that the loop needs no sign extension."""
    return range(wide(index[item]), wide(index[item + 1]))


@primitive
def keep_rolled(_: Any) -> Any:
    """Stops LLVM from unrolling this loop. Unrolled, a short loop has more branches to miss."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        nothing = ir.InlineAsm(ir.FunctionType(ir.VoidType(), []), "", "", side_effect=True)
        builder.call(nothing, [], attrs=("convergent", "nounwind"))

    return types.void(), emit


def _reinterpreting(element: Any) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], ir.IntType(element.bitwidth).as_pointer())

    return primitive(lambda _, pointer: (types.CPointer(element)(pointer), emit))


# The same memory as signed integers of that size.
as_int32, as_int64 = _reinterpreting(types.int32), _reinterpreting(types.int64)


@primitive
def select(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """A conditional move: on random data, a branch would be mispredicted half the time."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        chosen = builder.select(*args)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64, types.int64), emit


@primitive
def prefetch(_: Any, pointer: Any, index: Any) -> Any:
    """Start loading `pointer[index]` into the cache."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = builder.bitcast(builder.gep(args[0], args[1:]), cgutils.voidptr_t)
        call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), address, _I32(0), _I32(3), _I32(1))

    return types.void(pointer, types.int64), emit


@primitive
def call_entry(_: Any, address: Any, block: Any) -> Any:
    """Run another `native.Call`, given its `address` and `block`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        entry = builder.inttoptr(args[0], ir.FunctionType(_I64, [_I64]).as_pointer())
        return builder.call(entry, args[1:])

    return types.int64(types.int64, types.int64), emit
