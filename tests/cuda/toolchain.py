"""Compiles kernel text with NVRTC and with g++. Results are kept between runs, by content."""

import hashlib
import json
import os
import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from gpusat.backends.cuda.source import OPTIONS

HEADER = Path(__file__).with_name("host.h")
BUILD = Path(os.environ.get("GPUSAT_TEST_BUILD", Path(__file__).parents[2] / "build" / "cuda"))
SANITIZE = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-g")
_WIDTHS = {"u32": 4, "u64": 8, "b8": 1}


class CompileError(AssertionError):
    pass


def _cached(suffix, recipe, build):
    path = BUILD / (hashlib.sha256(repr(recipe).encode()).hexdigest()[:24] + suffix)
    if not path.exists():
        BUILD.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=BUILD) as scratch:
            draft = Path(scratch, path.name)
            build(draft)
            draft.replace(path)
    return path


@cache
def real_cupy():
    """The installed CuPy. First call it before the double stands in for it."""
    import cupy

    cupy.cuda.nvrtc.getVersion()  # loads the library, which imports more of CuPy
    return cupy


def nvrtc(text, architecture):
    """The PTX, the assembler's log and the machine code."""

    def build(path):
        api = real_cupy().cuda.nvrtc
        program = api.createProgram(text, "kernel.cu", (), ())
        try:
            api.compileProgram(program, (f"-arch={architecture}", *OPTIONS, "--ptxas-options=-v"))
        except api.NVRTCError:
            raise CompileError(api.getProgramLog(program)) from None
        parts = (
            api.getPTX(program).decode(),
            api.getProgramLog(program),
            api.getCUBIN(program).hex(),
        )
        api.destroyProgram(program)
        path.write_text(json.dumps(parts))

    ptx, log, cubin = json.loads(_cached(".json", (text, architecture, OPTIONS), build).read_text())
    return ptx, log, bytes.fromhex(cubin) + b"\0"  # CuPy takes the last byte for a terminator


def parameter_widths(ptx, name):
    """The size in bytes of each `.param` of a kernel."""
    listing = re.search(rf"\.entry {name}\((.*?)\)", ptx, re.DOTALL)[1]
    found = re.findall(r"\.param(?: \.align \d+)? \.(\w+) .*?(?:\[(\d+)\])?,?$", listing, re.M)
    return [_WIDTHS[kind] * int(count or 1) for kind, count in found]


def shared_library(source, *more_flags):
    flags = ["-std=c++17", "-fno-strict-aliasing", "-shared", "-fPIC", "-w", *more_flags]

    def build(path):
        command = ["g++", *flags, "-x", "c++", "-", "-o", path]
        done = subprocess.run(command, input=source, text=True, capture_output=True)
        if done.returncode:
            raise CompileError(done.stderr)

    return _cached(".so", (source, flags), build)


def host_library(text, name, sanitize=False):
    """A shared library whose `host_launch` runs the kernel."""
    source = f"{HEADER.read_text()}\n{text}\nEXPORT({name}, {int('__shfl' in text)})\n"
    return shared_library(source, "-O1", *(SANITIZE if sanitize else ()))
