"""A word of 512 trials for Numba: sixteen packs in one LLVM vector.

LLVM lowers it to what the CPU has: one AVX-512 register, two of AVX2, four of NEON. Where a CUDA
kernel has a `u32`, its twin has a word.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from gpusat.native import machine
from gpusat.native.jit import call_llvm, primitive
from gpusat.program.layout import LARGE_SUM, PACK, WORD

Word: TypeAlias = Any
PACKS = WORD // PACK

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_NARROW, _WIDE = ir.VectorType(_I32, PACKS), ir.VectorType(_I64, PACKS)
_integer = types.int64


class _WordType(types.Type):
    pass


_word = _WordType("Word")
register_model(_WordType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _NARROW))


def _filled(vector: Any, value: int) -> Any:
    return vector([value] * PACKS)


def _spread(builder: Any, value: Any) -> Any:
    one = builder.insert_element(_NARROW(ir.Undefined), builder.trunc(value, _I32), _I32(0))
    return builder.shuffle_vector(one, one, _filled(_NARROW, 0))


def _define(signature: Any, build: Callable[..., Any]) -> Callable[..., Any]:
    """A primitive from its signature and a function of the IR builder and its arguments."""
    typed = signature, lambda context, builder, _, arguments: build(builder, *arguments)
    typers = [
        lambda _: typed,
        lambda _, a: typed,
        lambda _, a, b: typed,
        lambda _, a, b, c: typed,
    ]
    return primitive(typers[len(signature.args)])  # type: ignore[arg-type]


def _operator(instruction: str, *symbols: Any) -> None:
    for symbol in symbols:
        type_callable(symbol)(lambda _: lambda a, b: _word if a == b == _word else None)
        lower_builtin(symbol, _WordType, _WordType)(
            lambda context, builder, _, arguments: getattr(builder, instruction)(*arguments)
        )


_operator("and_", operator.and_, operator.iand)
_operator("or_", operator.or_, operator.ior)
_operator("xor", operator.xor, operator.ixor)
_operator("add", operator.add)
_operator("mul", operator.mul)
_operator("shl", operator.lshift)
_operator("lshr", operator.rshift)
type_callable(operator.invert)(lambda _: lambda a: _word if a == _word else None)
lower_builtin(operator.invert, _WordType)(
    lambda context, builder, _, arguments: builder.xor(arguments[0], _filled(_NARROW, -1))
)


def _vector_at(builder: Any, pointer: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), _NARROW.as_pointer())


def _product(builder: Any, x: Any, factor: Any) -> Any:
    return builder.mul(builder.zext(x, _WIDE), builder.zext(_spread(builder, factor), _WIDE))


def _any_lane(builder: Any, x: Any) -> Any:
    packs = builder.bitcast(builder.icmp_unsigned("!=", x, _filled(_NARROW, 0)), ir.IntType(PACKS))
    return builder.icmp_unsigned("!=", packs, packs.type(0))


def _count_lanes(builder: Any, x: Any) -> Any:
    counts = call_llvm(builder, "llvm.ctpop.v16i32", _NARROW, x)
    return builder.zext(call_llvm(builder, "llvm.vector.reduce.add.v16i32", _I32, counts), _I64)


def _multiply_add(builder: Any, sums: Any, x: Any, factor: Any) -> None:
    address = builder.bitcast(sums, _WIDE.as_pointer())
    total = builder.add(builder.load(address, align=8), _product(builder, x, factor))
    builder.store(total, address, align=8)


def _clamp(builder: Any, x: Any, most: Any) -> Any:
    x = call_llvm(builder, "llvm.smax.v16i32", _NARROW, x, _filled(_NARROW, 0))
    return call_llvm(builder, "llvm.smin.v16i32", _NARROW, x, _spread(builder, most))


def _three_inputs(table: int, plain: Callable[..., Any]) -> Callable[..., Any]:
    """A function of three bits. AVX-512 has one instruction for any, given its truth table.

    LLVM often misses that, and takes two or three. `plain` builds it for other processors.
    """

    def build(builder: Any, *bits: Any) -> Any:
        if "+avx512f" in machine.target()[-1].split(","):
            return call_llvm(builder, "llvm.x86.avx512.pternlog.d.512", _NARROW, *bits, _I32(table))
        return plain(builder, *bits)

    return _define(_word(_word, _word, _word), build)


def _majority(builder: Any, a: Any, b: Any, c: Any) -> Any:
    return builder.or_(builder.and_(a, b), builder.and_(builder.xor(a, b), c))


def _store(builder: Any, pointer: Any, slot: Any, x: Any) -> None:
    builder.store(x, _vector_at(builder, pointer, slot), align=4)


def _local(vector: Any, count: int) -> Callable[..., Any]:
    def build(builder: Any) -> Any:
        memory = cgutils.alloca_once(builder, ir.ArrayType(vector, count))
        return builder.bitcast(memory, vector.element.as_pointer())

    return build


_rows, _sums = types.CPointer(types.uint32), types.CPointer(types.int64)

# The low 32 bits of an integer, in every pack.
splat = _define(_word(_integer), _spread)
pack_numbers = _define(_word(), lambda b: _NARROW(list(range(PACKS))))
first_pack = _define(_integer(_word), lambda b, x: b.zext(b.extract_element(x, _I32(0)), _I64))
any_lane = _define(types.boolean(_word), _any_lane)
count_lanes = _define(_integer(_word), _count_lanes)
rotate = _define(
    _word(_word, _integer),
    lambda b, x, bits: call_llvm(b, "llvm.fshl.v16i32", _NARROW, x, x, _spread(b, bits)),
)
shift_signed = _define(_word(_word, _integer), lambda b, x, bits: b.ashr(x, _spread(b, bits)))
# All ones in the packs where x < y, unsigned.
less = _define(_word(_word, _word), lambda b, x, y: b.sext(b.icmp_unsigned("<", x, y), _NARROW))
and_xor = _three_inputs(0x60, lambda b, x, y, z: b.and_(x, b.xor(y, z)))  # x & (y ^ z)
xor3 = _three_inputs(0x96, lambda b, x, y, z: b.xor(b.xor(x, y), z))  # a full adder's sum
majority = _three_inputs(0xE8, _majority)  # a full adder's carry
# The same carry, from two of the inputs and the sum, which can then overwrite the third.
carry_from_sum = _three_inputs(0xD4, lambda b, x, y, total: _majority(b, x, y, b.not_(total)))
leading_zeros = _define(
    _word(_word), lambda b, x: call_llvm(b, "llvm.ctlz.v16i32", _NARROW, x, ir.IntType(1)(0))
)
# Each pack as a signed number, brought into the range from 0 to the given one.
clamp = _define(_word(_word, _integer), _clamp)
multiply_high = _define(
    _word(_word, _integer),
    lambda b, x, factor: b.trunc(b.lshr(_product(b, x, factor), _filled(_WIDE, 32)), _NARROW),
)
# sums[pack] += x * factor, in 64 bits.
multiply_add = _define(types.void(_sums, _word, _integer), _multiply_add)
get_slot = _define(_word(_rows, _integer), lambda b, p, i: b.load(_vector_at(b, p, i), align=4))
put_slot = _define(types.void(_rows, _integer, _word), _store)
# Arrays on the stack. LLVM keeps them in registers once their loops are unrolled.
eight_words = _define(_rows(), _local(_NARROW, 8))
sum_planes = _define(_rows(), _local(_NARROW, LARGE_SUM))
pack_sums = _define(_sums(), _local(_WIDE, 1))
