"""Loading cached code without LLVM, and keeping one processor's code from another."""

import ctypes
import platform
import subprocess
import sys
from array import array

import numpy as np
import pytest

import gpusat
from gpusat import native
from gpusat.native import cache, elf, machine, target

pytestmark = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"),
    reason="the loader is for x86-64 Linux",
)
CLEAR = "tests.native.small_jit:clear", ("i", None)


@pytest.fixture(scope="module")
def code():
    from gpusat.native import compiler

    return compiler.build(*CLEAR)


def test_both_loaders_link_a_call_into_the_c_library(code):
    assert b"memset" in code
    for entry in elf.load(code), machine.link(code, machine.entry_name(*CLEAR)):
        values = np.ones(1000, np.int32)
        block = array("q", [native.address(values), 999])
        ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p)(entry)(block.buffer_info()[0])
        assert values.tolist() == [0] * 999 + [1]


def test_other_objects_are_left_to_llvm(code):
    assert elf.load(code[:18] + b"\xb7" + code[19:]) is None  # for aarch64
    assert elf.load(b"\xcf\xfa\xed\xfe" + code[4:]) is None  # Mach-O
    assert elf.load(code.replace(b"memset", b"absent")) is None


def test_llvm_loads_what_the_loader_does_not(monkeypatch):
    expected = gpusat.solve([[1, 2], [-1, 2, 3]], "ppz", seed=1, device="cpu").model
    monkeypatch.setattr(native, "_loaded", {})
    monkeypatch.setattr(elf, "load", lambda _: None)
    monkeypatch.setattr(native, "_compile", lambda _: pytest.fail("it is in the cache"))
    assert gpusat.solve([[1, 2], [-1, 2, 3]], "ppz", seed=1, device="cpu").model == expected


def test_a_warm_solve_imports_no_llvm():
    script = "import gpusat, sys; gpusat.solve([[1, 2]], 'ppz'); print(*sys.modules)"
    for _ in range(2):
        modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "gpusat.native.elf" in modules and "llvmlite.binding" not in modules


def test_the_key_depends_on_the_processor_unless_one_is_named(monkeypatch):
    monkeypatch.setattr(cache, "fingerprint", target.fingerprint.__wrapped__)

    def key(name, processor):
        monkeypatch.setattr(target, "chosen", lambda: (name, None, None))
        monkeypatch.setattr(target, "_processor", lambda: processor)
        return cache.key(*CLEAR)

    assert any(b" sse2 " in line for line in target._processor()[1:])
    assert key("haswell", ["avx2"]) == key("haswell", ["avx512f"])
    others = (None, ["avx2"]), (None, ["avx512f"]), (None, []), ("haswell", []), ("znver2", [])
    assert len({key(*other) for other in others}) == len(others)
