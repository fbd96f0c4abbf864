"""Each integer PTX instruction as a C++ statement. An opcode must match with all its modifiers."""

import re
from functools import cache

_INT = r"(?P<T>[usb](?:8|16|32|64))"
_ANY = r"(?P<T>[usb](?:8|16|32|64)|pred)"
_SPACE = r"(?:\.(?P<space>global|shared|param))?"
_ORDERING = r"(?:\.(?:volatile|relaxed|gpu|cta|sys))*"  # one host thread runs at a time

# The value that an opcode writes to its first operand. {a} to {d} are the other operands. {A} to
# {C} are the first three of those as the opcode's type {T}. Sums are unsigned, so that they wrap.
_VALUES = {
    rf"mov\.{_ANY}": "{A}",
    r"cvta(\.to)?\.global\.u64": "{a}",
    r"cvta\.shared\.u64": "{a} + u64(shared_memory)",
    r"cvta\.to\.shared\.u64": "{a} - u64(shared_memory)",
    rf"cvt\.(?P<to>[us](?:8|16|32|64))\.{_INT}": "{to}({A})",
    rf"add\.{_INT}": "u64({a}) + {b}",
    rf"sub\.{_INT}": "u64({a}) - {b}",
    rf"neg\.{_INT}": "-u64({a})",
    rf"abs\.{_INT}": "{A} < 0 ? -u64({a}) : {a}",
    rf"mul\.(lo|wide)\.{_INT}": "u64({A}) * u64({B})",
    rf"mad\.(lo|wide)\.{_INT}": "u64({A}) * u64({B}) + {c}",
    rf"mul\.hi\.{_INT}": "ptx::mul_hi({A}, {B})",
    rf"mad\.hi\.{_INT}": "u64(ptx::mul_hi({A}, {B})) + {c}",
    r"dp2a\.lo\.u32\.u32": "__dp2a_lo({a}, {b}, {c})",
    r"dp4a\.s32\.s32": "__dp4a({a}, {b}, {c})",
    rf"div\.{_INT}": "{A} / {B}",
    rf"rem\.{_INT}": "{A} % {B}",
    rf"(?P<which>min|max)\.{_INT}": "{which}({A}, {B})",
    rf"and\.{_ANY}": "{A} & {B}",
    rf"or\.{_ANY}": "{A} | {B}",
    rf"xor\.{_ANY}": "{A} ^ {B}",
    rf"not\.{_INT}": "~{A}",
    rf"not\.pred|cnot\.{_INT}": "!{a}",
    r"lop3\.b32": "ptx::lop3({a}, {b}, {c}, {d})",
    rf"(?P<which>shl|shr)\.{_INT}": "ptx::{which}({A}, {b})",
    r"shf\.l\.wrap\.(?P<T>b32)": "(u64({B}) << 32 | {A}) << ({C} & 31) >> 32",
    r"shf\.r\.wrap\.(?P<T>b32)": "(u64({B}) << 32 | {A}) >> ({C} & 31)",
    r"shf\.l\.clamp\.(?P<T>b32)": "(u64({B}) << 32 | {A}) << min({C}, 32u) >> 32",
    r"shf\.r\.clamp\.(?P<T>b32)": "(u64({B}) << 32 | {A}) >> min({C}, 32u)",
    rf"selp\.{_INT}": "{c} ? {A} : {B}",
    rf"slct\.{_INT}\.s32": "s32({c}) >= 0 ? {A} : {B}",
    rf"popc\.{_INT}": "__builtin_popcountll({A})",
    rf"clz\.{_INT}": "__clzll({A}) + ptx::BITS<{T}> - 64",
    rf"(?P<which>brev|bfind)\.{_INT}": "ptx::{which}({A})",
    rf"bfind\.shiftamt\.{_INT}": "~ptx::bfind({A}) ? ptx::BITS<{T}> - 1 - ptx::bfind({A}) : ~0u",
    rf"bfe\.{_INT}": "ptx::bfe({A}, {b}, {c})",
    rf"bfi\.{_INT}": "ptx::bfi({A}, {B}, {c}, {d})",
    r"bar\.red\.or\.pred": "({a} ? abort() : void(), __syncthreads_or({b}))",  # barrier 0 only
    r"prmt\.b32": "ptx::prmt({a}, {b}, {c})",
}
_COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_COMPARISONS |= {"lo": "<", "ls": "<=", "hi": ">", "hs": ">="}
_LOGIC = {"and": "&", "or": "|", "xor": "^"}
_ATOMICS = {name: f"old {symbol} x" for name, symbol in _LOGIC.items()} | {
    "add": "u64(old) + x",
    "min": "min(old, x)",
    "max": "max(old, x)",
    "exch": "x",
    "cas": "old == x ? y : old",
    "inc": "old >= x ? 0 : old + 1",
    "dec": "old == 0 || old > x ? x : old - 1",
}


class UnknownPtx(BaseException):
    """Not an Exception, so that the back end cannot take it for a failing device."""


def _elements(operand: str) -> list[str]:
    return [part.strip() for part in operand.strip("{}").split(",")]


def _pointer(match: re.Match[str], address: str, count: int = 1) -> str:
    kind, space = match["T"], match["space"] or "global"  # a generic address is the host's own
    return f"{kind}* at = ({kind}*)ptx::{space}({address[1:-1]}, {count} * sizeof({kind}));"


def _memory(opcode: str, operands: list[str]) -> str | None:
    access = rf"{_ORDERING}{_SPACE}(?:\.(?:nc|ca|cg|cs))*(?:\.v[24])?\.{_INT}"
    if match := re.fullmatch(f"ldu?{access}", opcode):
        targets = _elements(operands[0])
        loads = (f"{target} = at[{i}];" for i, target in enumerate(targets))
        return _pointer(match, operands[1], len(targets)) + "".join(loads)
    if match := re.fullmatch(f"st{access}", opcode):
        values = _elements(operands[1])
        stores = (f"at[{i}] = {value};" for i, value in enumerate(values))
        return _pointer(match, operands[0], len(values)) + "".join(stores)
    atomic = rf"(atom|red){_ORDERING}{_SPACE}{_ORDERING}\.(?P<how>{'|'.join(_ATOMICS)})\.{_INT}"
    if match := re.fullmatch(atomic, opcode):
        target, address, *values = operands if match[1] == "atom" else ["_", *operands]
        inputs = f"const {match['T']} old = *at, x = {values[0]}, y = {values[-1]};"
        return f"{_pointer(match, address)}{inputs} *at = {_ATOMICS[match['how']]}; {target} = old;"
    return None


def _packing(opcode: str, operands: list[str]) -> str | None:
    """A `mov` that splits a register into a vector of smaller ones, or joins them."""
    if opcode not in ("mov.b16", "mov.b32", "mov.b64") or "{" not in "".join(operands):
        return None
    target, value = operands
    parts = _elements(target if "{" in target else value)
    bits = int(opcode[-2:]) // len(parts)
    if "{" in target:
        return "".join(f"{part} = u64({value}) >> {i * bits};" for i, part in enumerate(parts))
    shifted = (f"u64(u{bits}({part})) << {i * bits}" for i, part in enumerate(parts))
    return f"{target} = {' | '.join(shifted)};"


def _with_predicate(opcode: str, operands: list[str]) -> str | None:
    """The instructions that may have a second result, written `first|second`."""
    first, second, *_ = *operands[0].split("|"), "_"
    comparison = rf"setp\.({'|'.join(_COMPARISONS)})(?:\.(and|or|xor))?\.{_INT}"
    if match := re.fullmatch(comparison, opcode):
        holds = f"{match['T']}({operands[1]}) {_COMPARISONS[match[1]]} {match['T']}({operands[2]})"
        rest = f" {_LOGIC[match[2]]} {operands[3]}" if match[2] else ""
        return f"const pred holds = {holds}; {second} = !holds{rest}; {first} = holds{rest};"
    if opcode == "shfl.sync.bfly.b32":
        value, distance, clamp, mask = operands[1:]
        exchange = f"__shfl_xor_sync({mask}, u32({value}), {distance})"
        return f"if ({clamp} != 31) abort(); {first} = {exchange}; {second} = true;"
    return None


@cache
def _formula(opcode: str) -> tuple[str, dict[str, str]] | None:
    matches = ((value, re.fullmatch(pattern, opcode)) for pattern, value in _VALUES.items())
    return next(((value, match.groupdict()) for value, match in matches if match), None)


def _arithmetic(opcode: str, operands: list[str]) -> str | None:
    if not (found := _formula(opcode)):
        return None
    value, fields = found
    for name, operand in zip("abcd", operands[1:], strict=False):
        fields = fields | {name: operand, name.upper(): f"{fields.get('T')}({operand})"}
    return f"{operands[0]} = {value.format_map(fields)};"


def statement(opcode: str, operands: list[str]) -> str:
    """Registers and numbers in the operands must already be spelt as in C++."""
    if opcode in ("ret", "exit"):
        return "return;"
    if opcode in ("bra", "bra.uni"):
        return f"goto {operands[0]};"
    if (opcode, operands) == ("bar.sync", ["0ull"]):
        return "__syncthreads();"
    for family in _packing, _arithmetic, _memory, _with_predicate:
        if operands and (found := family(opcode, operands)):
            return found
    raise UnknownPtx(f"add the instruction {opcode} to {__file__}")
