"""Turns a `@jit` function into an object file that needs nothing of Numba to run."""

import re
from importlib import import_module
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types

from gpusat.native import machine

_C_LIBRARY = {"memcpy", "memmove", "memset"}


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


def _entry_point(function: Any) -> str:
    """IR for `int64 entry(int64 *arguments)`, around Numba's calling convention."""
    kinds = [str(argument.type) for argument in function.arguments][2:]
    loads = "".join(
        f"  %p{i} = getelementptr i64, ptr %block, i64 {i}\n  %a{i} = load {kind}, ptr %p{i}\n"
        for i, kind in enumerate(kinds)
    )
    passed = "".join(f", {kind} %a{i}" for i, kind in enumerate(kinds))
    return f"""
declare i32 @"{function.name}"({", ".join(["ptr", "ptr", *kinds])})
define i64 @{machine.ENTRY}(ptr %block) {{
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
    wrapper = llvm.parse_assembly(_entry_point(module.get_function(compiled.fndesc.mangled_name)))
    wrapper.triple, wrapper.data_layout = module.triple, module.data_layout
    module.link_in(wrapper)
    for symbol in [*module.functions, *module.global_variables]:
        if not symbol.is_declaration and symbol.name != machine.ENTRY:
            symbol.linkage = "internal"
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    builder = llvm.create_pass_builder(machine.target_machine(), options)
    builder.getModulePassManager().run(module, builder)
    _require_self_contained(function, module)
    return module


def _require_self_contained(function: str, module: Any) -> None:
    outside = {s.name for s in [*module.functions, *module.global_variables] if s.is_declaration}
    missing = sorted(name for name in outside - _C_LIBRARY if not name.startswith("llvm."))
    if missing:
        raise TypeError(f"{function} needs Numba's runtime or libm: {missing}")
    # Numba silently makes a float of a variable that holds both int64 and uint64.
    if re.search(r"\b[su]itofp\b", str(module)):
        raise TypeError(f"{function} turns an integer into a float")


def build(function: str, signature: tuple[Any, ...]) -> bytes:
    return machine.target_machine().emit_object(optimized(function, signature))
