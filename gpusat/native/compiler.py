"""Turns a `@jit` function into an object file that needs nothing of Numba to run."""

import re
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types

from gpusat.native import machine

_C_LIBRARY = {"memcpy", "memmove", "memset"}
_APPLE_C_LIBRARY = {"memset_pattern4", "memset_pattern8", "memset_pattern16"}


def prepare_process() -> None:
    """Set Numba up to compile without running anything, and load what its first function needs."""
    from numba.core import codegen
    from numba.core.registry import cpu_target

    # Numba would also make machine code of each function and helper, to run it in this process.
    codegen.JITCodeLibrary._finalize_specific = lambda *_: None
    codegen.JITCodeLibrary.get_pointer_to_function = lambda self, _: self._ensure_finalized() or 0
    codegen.JITCPUCodegen.set_env = lambda *_: None
    # Intel's JCC erratum: on Skylake cores, a jump across 32 bytes stays out of the µop cache.
    if llvm.get_process_triple().startswith("x86_64"):
        llvm.set_option("gpusat", "-x86-branches-within-32B-boundaries")
    cpu_target.target_context.refresh()


def _numba_type(entry: Any) -> Any:
    if entry is None:
        return types.int64
    if isinstance(entry, int):
        return types.literal(entry)
    if isinstance(entry, str):
        return types.CPointer(numba.from_dtype(np.dtype(entry)))
    module, name, fields = entry
    kind = getattr(import_module(module), name)
    return types.BaseTuple.from_types([_numba_type(field) for field in fields], kind)


def _passed_as(signature: tuple[Any, ...]) -> Iterator[str]:
    for entry in signature:
        if isinstance(entry, tuple):
            yield from _passed_as(entry[2])
        else:
            yield "ptr" if isinstance(entry, str) else "i64"


def _entry_point(entry: str, function: Any, signature: tuple[Any, ...]) -> str:
    """IR for `int64 entry(int64 *arguments)`, around Numba's calling convention.

    That is private to Numba, and a wrong guess would crash or give wrong answers, so it is checked.
    """
    kinds = list(_passed_as(signature))
    if str(function.global_value_type) != f"i32 ({', '.join(['ptr', 'ptr', *kinds])})":
        raise TypeError("Numba's calling convention has changed")
    loads = "".join(
        f"  %p{i} = getelementptr i64, ptr %block, i64 {i}\n  %a{i} = load {kind}, ptr %p{i}\n"
        for i, kind in enumerate(kinds)
    )
    passed = "".join(f", {kind} %a{i}" for i, kind in enumerate(kinds))
    return f"""
declare i32 @"{function.name}"({", ".join(["ptr", "ptr", *kinds])})
define i64 @{entry}(ptr %block) {{
  %result = alloca i64
  %error = alloca ptr
  store i64 0, ptr %result
{loads}  %status = call i32 @"{function.name}"(ptr %result, ptr %error{passed})
  %value = load i64, ptr %result
  ret i64 %value
}}"""


def optimized(function: str, signature: tuple[Any, ...]) -> Any:
    """The LLVM module of `module:name`, with all that it calls."""
    module_name, name = function.split(":")
    dispatcher = getattr(import_module(module_name), name)
    arguments = tuple(_numba_type(entry) for entry in signature)
    dispatcher.compile(arguments)
    compiled = dispatcher.overloads[arguments]
    module = llvm.parse_assembly(compiled.library.get_llvm_str())
    entry = machine.entry_name(function, signature)
    body = module.get_function(compiled.fndesc.mangled_name)
    wrapper = llvm.parse_assembly(_entry_point(entry, body, signature))
    wrapper.triple, wrapper.data_layout = module.triple, module.data_layout
    module.link_in(wrapper)
    for symbol in [*module.functions, *module.global_variables]:
        if not symbol.is_declaration and symbol.name != entry:
            symbol.linkage = "internal"
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    builder = llvm.create_pass_builder(machine.target_machine(), options)
    builder.getModulePassManager().run(module, builder)
    _require_self_contained(function, module)
    return module


def _require_self_contained(function: str, module: Any) -> None:
    outside = {s.name for s in [*module.functions, *module.global_variables] if s.is_declaration}
    present = _C_LIBRARY | (_APPLE_C_LIBRARY if "-apple-" in module.triple else set())
    missing = sorted(name for name in outside - present if not name.startswith("llvm."))
    if missing:
        raise TypeError(f"{function} needs Numba's runtime or libm: {missing}")
    # Numba silently makes a float of a variable that holds both int64 and uint64.
    if re.search(r"\b[su]itofp\b", str(module)):
        raise TypeError(f"{function} turns an integer into a float")


def build(function: str, signature: tuple[Any, ...]) -> bytes:
    return machine.target_machine().emit_object(optimized(function, signature))
