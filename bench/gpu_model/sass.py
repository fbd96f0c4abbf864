"""Compiles a kernel with NVRTC, and reads its machine code (SASS) through nvdisasm."""

import re
import shutil
import struct
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gpusat.backends.cuda import source

NO_SCOREBOARD = 7
_LINE = re.compile(
    r"^(?P<label>[.$\w]+):$"
    r"|/\*[0-9a-f]+\*/\s+(?P<text>[^;]+);\s*/\* 0x\w+ \*/\s*/\* (?P<high>0x\w+) \*/",
    re.MULTILINE,
)


class Instruction(NamedTuple):
    text: str
    guard: str  # a predicate, or empty
    opcode: str
    modifiers: tuple[str, ...]
    operands: tuple[str, ...]
    # The compiler's schedule. Results of variable latency, such as loads, are tracked by six
    # scoreboards, and everything else by the stall count.
    stall: int  # cycles before the next instruction may issue
    written: int  # the scoreboard that is held until the result is written
    read: int  # the one that is held until the operands are read
    waits: tuple[int, ...]


class MachineCode(NamedTuple):
    architecture: str
    registers: int
    instructions: list[Instruction]
    labels: dict[str, int]
    banks: dict[int, bytes]  # of constant memory, as the compiler filled them


def disassembler() -> str | None:
    """nvdisasm, on PATH or from the nvidia-cuda-nvdisasm package."""
    installed = (path for root in sys.path for path in Path(root).glob("nvidia/*/bin/nvdisasm"))
    return shutil.which("nvdisasm") or next(map(str, installed), None)


def _instruction(text: str, high_word: int) -> Instruction:
    text = text.replace(".reuse", "").strip()
    guard, name, rest = re.findall(r"^(?:@(\S+)\s+)?(\S+)\s*(.*)", text)[0]
    opcode, *modifiers = name.split(".")
    operands = tuple(rest.replace(",", " ").split())
    # From bit 41 up: the stall count (4 bits), a yield flag, two scoreboards (3 each), a wait mask.
    control = high_word >> 41
    waits = tuple(board for board in range(6) if control >> 11 + board & 1)
    schedule = control & 15, control >> 5 & 7, control >> 8 & 7, waits
    return Instruction(text, guard, opcode, tuple(modifiers), operands, *schedule)


def _banks(cubin: bytes) -> dict[int, bytes]:
    """The sections named .nv.constantN of a 64-bit ELF file, by N."""
    table, size, count, names_index = struct.unpack_from("<Q10xHHH", cubin, 0x28)
    sections = [struct.unpack_from("<I20xQQ", cubin, table + i * size) for i in range(count)]
    names = cubin[sections[names_index][1] :]
    return {
        int(match[1]): cubin[start : start + length]
        for name, start, length in sections
        if (match := re.match(rb"\.nv\.constant(\d+)", names[name:]))
    }


@cache
def compiled(text: str, architecture: str) -> MachineCode:
    from cupy.cuda import nvrtc

    tool = disassembler()
    if tool is None:
        raise SystemExit("nvdisasm is missing: pip install nvidia-cuda-nvdisasm")
    program = nvrtc.createProgram(text, "kernel.cu", (), ())
    options = f"-arch={architecture}", *source.OPTIONS, "--ptxas-options=-v"
    try:
        nvrtc.compileProgram(program, options)
    except nvrtc.NVRTCError:
        raise SystemExit(nvrtc.getProgramLog(program)) from None
    registers = int(re.findall(r"Used (\d+) registers", nvrtc.getProgramLog(program))[0])
    cubin = nvrtc.getCUBIN(program) + b"\0"  # CuPy drops the last byte
    with tempfile.NamedTemporaryFile() as file:
        file.write(cubin)
        file.flush()
        listing = subprocess.check_output([tool, "-c", "-hex", file.name], text=True)
    nvrtc.destroyProgram(program)
    instructions: list[Instruction] = []
    labels = {}
    for line in _LINE.finditer(listing):
        if line["label"]:
            labels[line["label"]] = len(instructions)
        else:
            instructions.append(_instruction(line["text"], int(line["high"], 16)))
    return MachineCode(architecture, registers, instructions, labels, _banks(cubin))
