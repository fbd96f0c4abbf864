"""What each SASS instruction does in thread 0 of block 0, as a Python statement.

Registers and predicates are variables of the same names. NVIDIA does not document these meanings,
so they are tested by their result: the thread must compute the same bits as the CPU back end.
"""

import re
import struct
from collections.abc import Callable, Sequence

from bench.gpu_model.sass import Instruction

MASK = 0xFFFFFFFF
_CONSTANTS = {"RZ": "0", "URZ": "0", "SRZ": "0", "PT": "1", "UPT": "1"}
_COMPARISONS = {"EQ": "==", "NE": "!=", "LT": "<", "LE": "<=", "GT": ">", "GE": ">="}
_LOGIC = {"AND": "&", "OR": "|", "XOR": "^"}
_NO_EFFECT = {"NOP", "BSSY", "BSYNC", "BREAK", "WARPSYNC", "YIELD", "DEPBAR", "ENDCOLLECTIVE"}

Words = Sequence[str]


def signed(value: int, bits: int = 32) -> int:
    return value - (value >> bits - 1 << bits)


def permute(low: int, selector: int, high: int) -> int:
    result = 0
    for i in range(4):
        digit = selector >> 4 * i
        byte = (high << 32 | low) >> 8 * (digit & 7) & 255
        result |= (255 * (byte >> 7) if digit & 8 else byte) << 8 * i
    return result


def float_bits(value: float) -> int:
    return int.from_bytes(struct.pack("<f", value), "little")


def as_float(bits: int) -> float:
    return struct.unpack("<f", bits.to_bytes(4, "little"))[0]


def _is_predicate(operand: str) -> bool:
    return bool(re.fullmatch(r"!?U?P[T\d]", operand))


def _after(register: str, count: int = 1) -> str:
    """A later register of a 64-bit pair or a vector."""
    return re.sub(r"\d+", lambda number: str(int(number[0]) + count), register)


def _constant(operand: str, size: int) -> str:
    """An operand c[bank][offset]."""
    return f"banks[{operand[2 : operand.index(']')]}].load({_address(operand)}, {size})"


def _get(operand: str) -> str:
    if operand[0] in "!~-":
        inner = _get(operand[1:])
        return f"(1 - {inner})" if operand[0] == "!" else f"({operand[0]}{inner} & {MASK})"
    if operand.startswith("c["):
        return _constant(operand, 4)
    return _CONSTANTS.get(operand, operand)


def _get64(operand: str) -> str:
    if operand[0] == "-":
        return f"(-{_get64(operand[1:])} % 2**64)"
    if operand.startswith("c["):
        return _constant(operand, 8)
    return operand if operand[0] == "0" else f"({_get(operand)} | {_get(_after(operand))} << 32)"


def _addend(operand: str) -> str:
    """An operand of a sum. A negated one is its complement plus one, so that zero carries."""
    negated = operand[0] == "-" and operand[1] != "0"
    return f"({_get('~' + operand[1:])} + 1)" if negated else _get(operand)


def _number(operand: str, modifiers: Words) -> str:
    return _get(operand) if "U32" in modifiers else f"signed({_get(operand)})"


def _address(operand: str) -> str:
    terms = []
    for term in operand[operand.rindex("[") + 1 : -1].split("+"):
        name, _, suffix = term.partition(".")
        if suffix == "64" or (".U32" in operand and name[0] == "U"):
            terms.append(_get64(name))
        else:
            scale = suffix[1:] if suffix.startswith("X") else 1
            terms.append(name if name[0] == "-" else f"{_get(name)} * {scale}")
    return " + ".join(terms)


def _put(register: str, value: str, words: int = 1) -> str:
    """A statement that sets a register. It leaves the whole value, with its carries, in `t`."""
    parts = (f"{_after(register, i)} = t >> {32 * i} & {MASK}" for i in range(words))
    return "; ".join((f"t = {value}", *(() if register in _CONSTANTS else parts)))


def _carries(operands: Words) -> tuple[list[str], list[str]]:
    """The predicates after the target, which receive carries, and the inputs after those."""
    count = next(i for i, operand in enumerate(operands[1:]) if not _is_predicate(operand))
    return list(operands[1 : count + 1]), list(operands[count + 1 :])


def _sum(target: str, terms: Words, carries: Words, words: int = 1) -> str:
    outs = (f"; {p} = int(t >> {32 * words} > {i})" for i, p in enumerate(carries))
    return _put(target, " + ".join(terms), words) + "".join(outs)


def _iadd3(modifiers: Words, operands: Words) -> str:
    carries, inputs = _carries(operands)
    return _sum(operands[0], [_addend(x) for x in inputs], carries)


def _imad(modifiers: Words, operands: Words) -> str:
    carries, (a, b, c, *carry) = _carries(operands)
    product = f"{_number(a, modifiers)} * {_number(b, modifiers)} % 2**64"
    if "HI" in modifiers:
        return _sum(operands[0], [f"({product} + {_get64(c)} >> 32)", *map(_get, carry)], carries)
    if "WIDE" in modifiers:
        return _sum(operands[0], [product, _get64(c), *map(_get, carry)], carries, 2)
    return _sum(operands[0], [f"{_get(a)} * {_get(b)}", _get(c), *map(_get, carry)], carries)


def _lea(modifiers: Words, operands: Words) -> str:
    carries, inputs = _carries(operands)
    carry = [_get(inputs.pop())] if "X" in modifiers else []
    value = _get(inputs[0])
    if "HI" in modifiers:
        whole = (
            f"signed({value})" if "SX32" in modifiers else f"({_get(inputs[2])} << 32 | {value})"
        )
        value = f"{whole} << {inputs[-1]} >> 32"
    else:
        value = f"{value} << {inputs[-1]}"
    return _sum(operands[0], [f"({value} & {MASK})", _addend(inputs[1]), *carry], carries)


def _truth_table(inputs: Words, table: str) -> str:
    rows = [row for row in range(8) if int(table, 16) >> row & 1]
    terms = (
        " & ".join("~" * (~row >> 2 - i & 1) + _get(x) for i, x in enumerate(inputs))
        for row in rows
    )
    return f"({' | '.join(terms) or 0})"


def _lop3(modifiers: Words, operands: Words) -> str:
    *flag, target, a, b, c, table, or_else = operands
    flags = (f"; {p} = int(t & {MASK} != 0) | {_get(or_else)}" for p in flag)
    return _put(target, _truth_table((a, b, c), table)) + "".join(flags)


def _shf(modifiers: Words, operands: Words) -> str:
    target, low, by, high = operands
    bits = 64 if {"U64", "S64"} & {*modifiers} else 32
    by = f"({_get(by)} % {bits})" if "W" in modifiers else f"min({_get(by)}, {bits})"
    value = f"({_get(high)} << 32 | {_get(low)})"
    value = f"signed({value}, 64)" if {"S32", "S64"} & {*modifiers} else value
    shifted = f"{value} {'<<' if 'L' in modifiers else '>>'} {by}"
    return _put(target, f"{shifted} >> 32" if "HI" in modifiers else shifted)


def _isetp(modifiers: Words, operands: Words) -> str:
    target, _, a, b, other, *lower_half = operands
    a, b = _number(a, modifiers), _number(b, modifiers)
    holds = f"{a} {_COMPARISONS[modifiers[0]]} {b}"
    if lower_half:
        holds = f"{_get(lower_half[0])} if {a} == {b} else {holds}"
    (logic,) = (symbol for name, symbol in _LOGIC.items() if name in modifiers)
    return _put(target, f"({holds}) {logic} {_get(other)}")


def _min_max(modifiers: Words, operands: Words) -> str:
    target, *summed, other, smaller = operands
    first = f"({' + '.join(map(_get, summed))} & {MASK})"
    pair = f"{_number(first, modifiers)}, {_number(other, modifiers)}"
    return _put(target, f"(min if {_get(smaller)} else max)({pair})")


def _flo(modifiers: Words, operands: Words) -> str:
    length = f"({_get(operands[1])}).bit_length()"
    return _put(
        operands[0], f"32 - {length} if {length} else -1" if "SH" in modifiers else f"{length} - 1"
    )


def _idp(modifiers: Words, operands: Words) -> str:
    if tuple(modifiers) != ("2A", "LO", "U16", "U8"):
        raise NotImplementedError(f"IDP with {modifiers}")
    a, b, c = map(_get, operands[1:])
    return _put(operands[0], f"({a} & 65535) * ({b} & 255) + ({a} >> 16) * ({b} >> 8 & 255) + {c}")


def _sgxt(modifiers: Words, operands: Words) -> str:
    bits = _get(operands[2])
    low = f"{_get(operands[1])} % 2**{bits}"
    return _put(operands[0], low if "U32" in modifiers else f"signed({low}, {bits})")


def _r2p(modifiers: Words, operands: Words) -> str:
    register, _, byte = operands[1].partition(".B")
    bits = (bit for bit in range(7) if int(operands[2], 16) >> bit & 1)
    return "; ".join(f"P{bit} = {register} >> {8 * int(byte or 0) + bit} & 1" for bit in bits)


def _half_floats(modifiers: Words, operands: Words) -> str:
    """HFMA2 of zeros and a constant, which the compiler uses as a move on an idle pipe."""
    halves = struct.pack("<ee", float(operands[4]), float(operands[3]))
    return _put(operands[0], str(int.from_bytes(halves, "little")))


def access_bytes(modifiers: Words) -> int:
    sizes = {"U8": 1, "U16": 2, "64": 8, "128": 16}
    return next((size for name, size in sizes.items() if name in modifiers), 4)


def _access(opcode: str, modifiers: Words, operands: Words) -> str:
    """A load, a store or an atomic. It leaves its address in `address`."""
    if {"S8", "S16"} & {*modifiers}:
        raise NotImplementedError("a load that extends the sign")
    size = access_bytes(modifiers)
    words = -(-size // 4)
    memory = "shared" if opcode in SHARED_ACCESSES else "memory"
    place = next(i for i, operand in enumerate(operands) if operand.endswith("]"))
    steps, old = [f"address = {_address(operands[place])}"], f"{memory}.load(address, {size})"
    if opcode.startswith("LD"):
        return f"{steps[0]}; {_put(operands[0], old, words)}"
    new = " | ".join(f"{_get(_after(operands[place + 1], i))} << {32 * i}" for i in range(words))
    if not opcode.startswith("ST"):
        forms = {name: f"t {symbol} ({new})" for name, symbol in (_LOGIC | {"ADD": "+"}).items()}
        forms |= {"MIN": f"min(t, {new})", "MAX": f"max(t, {new})"}
        (new,) = (form for name, form in forms.items() if name in modifiers)
        steps.append(f"t = {old}; stored = {new}")
        steps.append(_put(operands[place - 1] if place else "RZ", "t", words))
        new = "stored"
    return "; ".join((*steps, f"{memory}.store(address, {size}, {new})"))


def _ldc(modifiers: Words, operands: Words) -> str:
    size = access_bytes(modifiers)
    return _put(operands[0], _constant(operands[1], size), -(-size // 4))


_MEANINGS: dict[str, Callable[[Words, Words], str]] = {
    "IADD3": _iadd3,
    "VIADD": _iadd3,
    "IMAD": _imad,
    "LEA": _lea,
    "LOP3": _lop3,
    "SHF": _shf,
    "ISETP": _isetp,
    "IMNMX": _min_max,
    "VIMNMX": _min_max,
    "VIADDMNMX": _min_max,
    "FLO": _flo,
    "IDP": _idp,
    "SGXT": _sgxt,
    "R2P": _r2p,
    "HFMA2": _half_floats,
    "LDC": _ldc,
    "MOV": lambda _, x: _put(x[0], _get(x[1])),
    "R2UR": lambda _, x: _put(x[0], _get(x[1])),
    "SEL": lambda _, x: _put(x[0], f"{_get(x[1])} if {_get(x[3])} else {_get(x[2])}"),
    "PLOP3": lambda _, x: _put(x[0], f"{_truth_table(x[2:5], x[5])} & 1"),
    "PRMT": lambda _, x: _put(x[0], f"permute({', '.join(map(_get, x[1:]))})"),
    "POPC": lambda _, x: _put(x[0], f"({_get(x[1])}).bit_count()"),
    "BREV": lambda _, x: _put(x[0], f"int(format({_get(x[1])}, '032b')[::-1], 2)"),
    # Integer division begins with a float's reciprocal, and then corrects its rounding errors.
    "I2F": lambda _, x: _put(x[0], f"float_bits({_get(x[1])})"),
    "MUFU": lambda _, x: _put(x[0], f"float_bits(1 / as_float({_get(x[1])}))"),
    "F2I": lambda _, x: _put(x[0], f"int(as_float({_get(x[1])}))"),
    # Every index of thread 0 is zero. The other threads have no trials, so they add nothing to a
    # sum by shuffles, and take no part in a vote.
    "S2R": lambda _, x: _put(x[0], "0"),
    "S2UR": lambda _, x: _put(x[0], "0"),
    "CS2R": lambda modifiers, x: _put(x[0], "0", 1 if "32" in modifiers else 2),
    "SHFL": lambda _, x: _put(x[1], "0"),
    "VOTEU": lambda _, x: _put(x[0], _get(x[-1])),
}
SHARED_ACCESSES = {"LDS", "STS", "ATOMS"}
GLOBAL_ACCESSES = {"LDG", "STG", "RED", "REDG", "ATOMG"}


def statement(instruction: Instruction, labels: dict[str, int]) -> str:
    """The instruction in Python. A branch sets `jump` to the next index, and EXIT to −1."""
    _, guard, opcode, modifiers, operands, *_ = instruction
    opcode = opcode.removeprefix("U")  # the uniform datapath has the same instructions
    conditions = [guard] if guard else []
    if opcode in _NO_EFFECT or "DIV" in modifiers:  # only a warp that has diverged takes BRA.DIV
        code = "pass"
    elif opcode == "EXIT":
        code = "jump = -1"
    elif opcode in ("BRA", "CALL"):
        conditions += operands[:-1]
        code = f"jump = {labels[operands[-1].strip('`()')]}"
    elif opcode in SHARED_ACCESSES | GLOBAL_ACCESSES:
        code = _access(opcode, modifiers, operands)
    elif opcode in _MEANINGS:
        code = _MEANINGS[opcode](modifiers, operands)
    else:
        raise NotImplementedError(f"add {instruction.text} to {__file__}")
    return f"if {' & '.join(map(_get, conditions))}: {code}" if conditions else code
