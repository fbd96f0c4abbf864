"""Compiles for another system, as if on it. Nothing that it builds is run.

    python -m tests.native.cross TARGET...

does so for every function, in at least one variant, which takes minutes for each target.
"""

import re
import subprocess
import sys
from ast import literal_eval

from tests.common import ROOT

# The triple, the processor, and what its code may call beside the C library's three functions.
APPLE = {"memset_pattern16", "bzero"}
TARGETS = {
    "macos-arm64": ("arm64-apple-darwin23.0.0", "apple-m1", APPLE),
    "macos-x86": ("x86_64-apple-darwin21.0.0", "haswell", APPLE),
    "windows": ("x86_64-pc-windows-msvc-elf", "haswell", {"chkstk"}),  # llvmlite adds the "-elf"
    "linux-aarch64": ("aarch64-unknown-linux-gnu", "neoverse-n1", set()),
}


def outside_symbols(code):
    """The symbols that an ELF or Mach-O object needs, without their leading underscores."""
    from struct import iter_unpack, unpack_from

    if code.startswith(b"\x7fELF"):
        (start,), (count,) = unpack_from("<Q", code, 40), unpack_from("<H", code, 60)
        sections = list(iter_unpack("<IIQQQQIIQQ", code[start : start + 64 * count]))
        _, _, _, _, offset, size, link, *_ = next(s for s in sections if s[1] == 2)
        symbols, strings = iter_unpack("<IBBHQQ", code[offset : offset + size]), sections[link][4]
        names = [name for name, _, _, section, _, _ in symbols if name and not section]
    else:
        place = 32
        while (command := unpack_from("<6I", code, place))[0] != 2:
            place += command[1]
        _, _, offset, count, strings, _ = command
        symbols = iter_unpack("<IBBHQ", code[offset : offset + 16 * count])
        names = [name for name, kind, *_ in symbols if kind == 1]
    return {re.match(rb"_*([^\0]*)", code[strings + name :])[1].decode() for name in names}


def _in_this_process(target, keys):
    """Numba fixes its target when it first compiles, so each target needs a process."""
    import os

    import llvmlite.binding as llvm

    triple, os.environ["NUMBA_CPU_NAME"], _ = TARGETS[target]
    os.environ["NUMBA_CPU_FEATURES"] = ""
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    llvm.get_process_triple = lambda: triple
    llvm.Target.from_default_triple = lambda: llvm.Target.from_triple(triple)

    from gpusat.native import compiler

    compiler.prepare_process()
    codes = [compiler.build(*key) for key in keys]
    return [(code[:20], sorted(outside_symbols(code))) for code in codes]


def built(target, keys):
    """For each function and signature, its object file's first bytes and its unexpected needs."""
    script = f"import tests.native.cross as c; print(c._in_this_process({target!r}, eval(input())))"
    done = subprocess.run(
        [sys.executable, "-c", script], input=repr(keys), capture_output=True, text=True, cwd=ROOT
    )
    assert done.returncode == 0, done.stderr[-2000:]
    allowed = {"memcpy", "memmove", "memset"} | TARGETS[target][2]
    return [(head, set(needs) - allowed) for head, needs in literal_eval(done.stdout)]


def main():
    from gpusat import native
    from gpusat.cli import precompile

    for run in precompile.runs(widths=[3]):
        run()
    keys, status = list(native._loaded), 0
    for target in sys.argv[1:] or TARGETS:
        faults = {k[0]: n for k, (_, n) in zip(keys, built(target, keys), strict=True) if n}
        print(f"{target}: {len(keys)} functions; missing symbols: {faults or 'none'}", flush=True)
        status |= bool(faults)
    return status


if __name__ == "__main__":
    sys.exit(main())
