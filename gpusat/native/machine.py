"""The CPU that code is built for, and the loading of that code into this process."""

import os
from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm

ENTRY = "gpusat_entry"

_engines: list[Any] = []  # an engine owns its code, which must never be unloaded


@cache
def _cpu() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    # Numba's own variables, so that one setting builds everything for an older CPU.
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        try:
            features = "" if name else llvm.get_host_cpu_features().flatten()
        except RuntimeError:
            features = ""
    return name or llvm.get_host_cpu_name(), features


def target() -> tuple[str, ...]:
    """Everything outside the source that machine code depends on."""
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


def target_machine() -> Any:
    name, features = _cpu()
    triple = llvm.Target.from_triple(llvm.get_process_triple())
    reloc = "static" if triple.name.startswith("x86") else "default"
    return triple.create_target_machine(
        cpu=name, features=features, opt=3, reloc=reloc, codemodel="jitdefault", jit=True
    )


def link(code: bytes) -> int:
    """Load an object file and return the address of its entry point."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return engine.get_function_address(ENTRY)
