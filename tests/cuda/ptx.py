"""Runs NVRTC's PTX on the host, by translating it to C++ one instruction at a time.

g++ on a kernel's source cannot show what NVIDIA's compiler makes of it. This does, up to the PTX.
"""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from tests.cuda import toolchain
from tests.cuda.ptx_instructions import UnknownPtx, statement

HEADER = Path(__file__).with_name("ptx.h")
_BUILT_IN = {
    "%tid.x": "threadIdx.x",
    "%ntid.x": "blockDim.x",
    "%ctaid.x": "blockIdx.x",
    "%laneid": "(threadIdx.x % 32)",
    "shared_rows": "0u",  # the only shared array, so it starts that space
}
_STATEMENT = re.compile(r"\s*([{}]|[$\w]+:|[^;]+;)")
_OPERAND = re.compile(r"\{.*?\}|[^,\s][^,]*")
_WORD = re.compile(r"[%$\w.]+")


@cache
def _spelt(word: str) -> str:
    """A register, label, parameter or number, in C++."""
    if word in _BUILT_IN:
        return _BUILT_IN[word]
    if parameter := re.fullmatch(r"\w+_param_(\d+)", word):
        return f"u64(arguments[{parameter[1]}])"
    if word[0].isdigit():
        return f"{int(word.removesuffix('U'), 0)}ull"
    if "." in word:
        raise UnknownPtx(f"add the special register {word} to {__file__}")
    return word.replace("%", "r_").replace("$", "l_")


def _declaration(text: str) -> str:
    """`.reg .b32 %r<3>` declares %r0 to %r2. They start as garbage."""
    match = re.fullmatch(r"\.reg\s+\.(pred|[usb]\d+)\s+(.+)", text)
    if not match:
        raise UnknownPtx(f"add the directive {text} to {__file__}")
    names = []
    for name, count in re.findall(r"([%\w]+)(?:<(\d+)>)?", match[2]):
        names += [f"{name}{i}" for i in range(int(count))] if count else [name]
    kind = match[1].replace("s", "u")
    return f"{kind} " + ", ".join(f"{_spelt(name)} = {kind}(GARBAGE)" for name in names) + ";"


def _instruction(text: str) -> str:
    guard, opcode, rest = re.findall(r"^(?:@(\S+)\s+)?(\S+)\s*(.*)", text, re.DOTALL)[0]
    guard, rest = (_WORD.sub(lambda word: _spelt(word[0]), part) for part in (guard, rest))
    code = statement(opcode, [operand.strip() for operand in _OPERAND.findall(rest)])
    return f"if ({guard}) {{ {code} }}" if guard else f"{{ {code} }}"


def _lines(body: str) -> Iterator[str]:
    for text in _STATEMENT.findall(body):
        if text in "{}":
            yield text
        elif text.endswith(":"):
            yield f"{_spelt(text[:-1])}:;"
        elif not text.startswith(".pragma"):
            yield _declaration(text[:-1]) if text[0] == "." else _instruction(text[:-1])


@cache
def translate(ptx: str, name: str) -> str:
    """C++ that exports `host_launch`, as host.h does for a kernel's source."""
    code = re.sub(r"//.*", "", ptx)
    (body,) = re.findall(rf"\.entry {name}\(.*?\{{(.*)\}}", code, re.DOTALL)
    return "\n".join(
        (
            toolchain.HEADER.read_text(),
            HEADER.read_text(),
            "constexpr u64 GARBAGE = 0xDEADBEEFDEADBEEF;",
            "static void kernel(void** arguments) {",
            "u64 _;  // PTX's name for a result that is thrown away",
            *_lines(body),
            "}",
            f"EXPORT_PTX(kernel, {toolchain.meetings('shfl.' in body, 'bar.' in body)})",
        )
    )


def host_library(text: str, name: str, architecture: str) -> Path:
    # The runs are short, so optimising would cost more than it saves.
    return toolchain.shared_library(translate(toolchain.nvrtc(text, architecture)[0], name), "-O0")
