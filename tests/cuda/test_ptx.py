"""NVRTC's PTX, run on the host through the real back end, gives the self-test's golden digests."""

import ctypes
import signal
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from gpusat.api import selftest
from gpusat.program.parameters import KERNEL_NAMES
from tests.cuda import ptx, toolchain
from tests.cuda.every_case import SETTINGS, cooperative_settings, emulated
from tests.cuda.ptx_instructions import UnknownPtx
from tests.spread import spread

ARCHITECTURE = "sm_80"


def digests(check, setting, translate=ptx.translate):
    """The check's digests, and the kernels whose PTX was built for it."""
    built = set()

    def build(text, name, *_):
        built.add(name)
        return ptx.host_library(text, name, ARCHITECTURE)

    with (
        mock.patch.object(toolchain, "host_library", build),
        mock.patch.object(ptx, "translate", translate),
        emulated(*setting) as device,
    ):
        device.open_every_way = lambda *how: [device.open(*how)]  # this setting alone
        return set(selftest.digests(selftest.program_for(check), device)), built


@pytest.mark.parametrize("check", selftest.CHECKS, ids=lambda c: f"{c.algorithm}-{c.formula}")
def test_ptx_gives_the_golden_digest(check):
    program = selftest.program_for(check)
    kernels = {stage.kernel for stage in program.stages}
    # Shared memory with pauses, and global memory. A walker would pause at every flip.
    settings = (
        [SETTINGS[-1]] if program.walkers else spread([SETTINGS[0], SETTINGS[-1]], check.golden, 2)
    )
    for setting in settings + spread(cooperative_settings(program), check.golden, 2):
        found, built = digests(check, setting)
        assert found == {check.golden} and built >= kernels


def test_the_ptx_checks_reach_every_kernel():
    reached = {s.kernel for check in selftest.CHECKS for s in selftest.program_for(check).stages}
    assert reached == set(KERNEL_NAMES.values())


def test_changed_ptx_changes_the_digest():
    def changed(text, name, translate=ptx.translate):
        return translate(text.replace("popc.b32", "clz.b32"), name)

    check = next(check for check in selftest.CHECKS if check.algorithm == "ppz")
    assert check.golden not in digests(check, SETTINGS[-1], changed)[0]


def test_integer_ptx_agrees_with_its_source():
    text = Path(__file__).with_name("integers.cu").read_text()
    edges = [(2**bits + step) % 2**64 for bits in (0, 15, 31, 32, 63, 64) for step in (-1, 0, 1)]
    drawn = np.random.default_rng(1).integers(0, 2**64, 14, np.uint64)
    inputs = np.concatenate((np.array(edges, np.uint64), drawn))

    def results(library):
        out = np.zeros((len(inputs) ** 2, 128), np.uint64)
        values = [ctypes.c_uint64(array.ctypes.data) for array in (inputs, out)]
        arguments = (ctypes.c_void_p * 2)(*map(ctypes.addressof, values))
        ctypes.CDLL(library).host_launch(arguments, len(inputs), len(inputs), 0, ctypes.c_uint64())
        return out

    wanted = results(toolchain.host_library(text, "integers"))
    assert wanted.any()
    np.testing.assert_array_equal(results(ptx.host_library(text, "integers", ARCHITECTURE)), wanted)


def entry(body):
    return f".entry k()\n{{\n.reg .b32 %r<4>;\n.reg .b64 %rd<2>;\n{body}\nret;\n}}"


@pytest.mark.parametrize(
    "line",
    [
        "add.f32 %r1, %r2, %r3;",
        "add.sat.s32 %r1, %r2, %r3;",
        "bar.sync 1, 64;",
        "ld.const.u32 %r1, [%rd1];",
        "mov.u32 %r1, %tid.y;",
        ".local .align 4 .b8 stack[16];",
    ],
)
def test_unknown_ptx_is_refused(line):
    with pytest.raises(UnknownPtx):
        ptx.translate(entry(line), "k")


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("ld.shared.u32 %r1, [shared_rows+64];", "beyond shared memory"),
        ("ld.shared.v2.u32 {%r1, %r2}, [shared_rows+4];", "misaligned"),
    ],
)
def test_a_bad_ptx_access_faults(line, fault):
    library = toolchain.shared_library(ptx.translate(entry(line), "k"))
    script = "import ctypes, sys; ctypes.CDLL(sys.argv[1]).host_launch(None, 1, 1, 64, None)"
    done = subprocess.run([sys.executable, "-c", script, library], capture_output=True, text=True)
    assert done.returncode == -signal.SIGABRT and fault in done.stderr
