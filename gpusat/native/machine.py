"""The CPU that code is built for, and the loading of that code into this process."""

import hashlib
import threading
from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from gpusat.errors import GpusatError
from gpusat.native.target import NO_EXECUTABLE_MEMORY, chosen

_lock = threading.Lock()


@cache
def _cpu() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features, avx = chosen()
    if features is None:
        try:
            features = "" if name else llvm.get_host_cpu_features().flatten()
        except RuntimeError:
            features = ""
        if avx == "0":
            features = features.replace("+avx", "-avx")
    return name or llvm.get_host_cpu_name(), features


def target() -> tuple[str, ...]:
    """The compiler's version, the system, and the name and features of the CPU."""
    return (llvmlite.__version__, llvm.get_process_triple(), *_cpu())


def describe() -> dict[str, object]:
    """The processor's own name, and what code is built for."""
    import platform
    from contextlib import suppress
    from pathlib import Path

    model = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        model = next(line.split(":")[1].strip() for line in lines if line.startswith("model name"))
    return {"model": model, "target": _cpu()[0]}


def target_machine(generic: bool = False) -> Any:
    name, features = ("", "") if generic else _cpu()
    triple = llvm.Target.from_triple(llvm.get_process_triple())
    reloc = "static" if triple.name.startswith("x86") else "default"
    return triple.create_target_machine(
        cpu=name, features=features, opt=3, reloc=reloc, codemodel="jitdefault", jit=True
    )


def entry_name(function: str, signature: tuple[Any, ...]) -> str:
    """The symbol of an object file's entry point. They share an engine, so each has its own."""
    return "gpusat_" + hashlib.sha256(repr((function, signature)).encode()).hexdigest()[:32]


@cache
def _engine() -> Any:
    """LLVM's loader. It is kept for good, because it owns the loaded code."""
    try:
        llvm.check_jit_execution()  # LLVM itself ignores a refusal, and the code then crashes
    except OSError:
        raise GpusatError(NO_EXECUTABLE_MEMORY) from None
    _cpu()  # starts LLVM
    # Loading needs no particular CPU, and LLVM aborts the process at the name of an unknown one.
    nothing = llvm.parse_assembly("")
    engine = llvm.create_mcjit_compiler(nothing, target_machine(generic=True))
    engine.remove_module(nothing)  # or it would be compiled
    return engine


def link(code: bytes, entry: str) -> int:
    """Load an object file and return the address of that entry point."""
    with _lock:
        engine = _engine()
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        return engine.get_function_address(entry)
