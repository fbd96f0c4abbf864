"""Compiles kernel text with NVRTC and with g++. Results are kept between runs, by content."""

import fcntl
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
# Optimising instrumented code takes longer than running it.
SANITIZE = ("-O0", "-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-g1")
_WIDTHS = {"u32": 4, "u64": 8, "b8": 1}


class CompileError(AssertionError):
    pass


def _cached(suffix, recipe, build):
    path = BUILD / (hashlib.sha256(repr(recipe).encode()).hexdigest()[:24] + suffix)
    if not path.exists():
        BUILD.mkdir(parents=True, exist_ok=True)
        with path.with_suffix(".lock").open("w") as lock:
            fcntl.lockf(lock, fcntl.LOCK_EX)  # another test process may be building the same
            if not path.exists():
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


@cache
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


def _gxx(suffix, source, flags, objects=()):
    flags = ["-std=c++17", "-fno-strict-aliasing", "-fPIC", "-pipe", "-w", *flags]

    def build(path):
        command = ["g++", *flags, *objects, "-x", "c++", "-", "-o", path]
        done = subprocess.run(command, input=source, text=True, capture_output=True)
        if done.returncode:
            raise CompileError(done.stderr)

    return _cached(suffix, (source, flags, [path.name for path in objects]), build)


@cache
def scheduler():
    """The object file of host.cpp."""
    source = HEADER.with_suffix(".cpp").read_text().replace('#include "host.h"', HEADER.read_text())
    return _gxx(".o", source, ["-O3", "-c"])


def shared_library(source, *flags):
    return _gxx(".so", source, ["-shared", *flags], [scheduler()])


def meetings(shuffles, barriers):
    """The value of `host::Meetings`. The host cannot run a kernel that has both."""
    return shuffles + 2 * barriers


def host_library(text, name, sanitize=False, macros=""):
    """A shared library whose `host_launch` runs the kernel."""
    export = f"EXPORT({name}, {meetings('__shfl' in text, '__syncthreads' in text)})"
    source = f"{macros}{HEADER.read_text()}\n{text}\n{export}\n"
    return shared_library(source, *(SANITIZE if sanitize else ("-O1",)))
