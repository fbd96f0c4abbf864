"""The host harness and the PTX translation notice a missing barrier."""

import re
from unittest import mock

import pytest

from gpusat.backends.cpu.device import Cpu
from gpusat.backends.cuda import source
from tests.cuda import ptx, toolchain
from tests.cuda.every_case import CASES, COOPERATIVE, emulated
from tests.cuda.mutants import Mutant
from tests.cuda.mutate import outcome

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")

BARRIER = "__syncthreads();"
WITHOUT_ONE = [
    Mutant(path.name, found.start(), BARRIER, ";")
    for path in sorted(source.directory().glob("*.cu*"))
    for found in re.finditer(re.escape(BARRIER), path.read_text())
]


@pytest.mark.parametrize("mutant", WITHOUT_ONE, ids=lambda mutant: str(mutant).split(": ")[0])
def test_every_barrier_is_missed(mutant):
    assert outcome(mutant).caught


def test_a_barrier_that_some_threads_skip_is_caught():
    mutant = WITHOUT_ONE[-1]._replace(new=f"if (threadIdx.x) {BARRIER}")
    assert outcome(mutant).caught


@pytest.mark.parametrize("lacks_one", [False, True])
def test_a_barrier_is_missed_in_ptx(lacks_one):
    def build(text, name, *_):
        code = toolchain.nvrtc(text, "sm_80")[0]
        code = re.sub(r"bar\.sync\s+0;", "", code, count=1) if lacks_one else code
        return toolchain.shared_library(ptx.translate(code, name), "-O0")

    case = next(case for case in CASES if case.name == "focused-3")
    with mock.patch.object(toolchain, "host_library", build), emulated(*COOPERATIVE[0]) as device:
        assert (case.run(device, trials=50) != case.run(Cpu(1), trials=50)) == lacks_one
