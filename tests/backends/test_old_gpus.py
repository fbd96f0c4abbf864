"""GPUs before Turing, which only CUDA 12 compiles for. The tests' own NVRTC cannot."""

import re

import pytest

from gpusat.api import selftest
from gpusat.backends.cuda import source
from gpusat.engine.gpus import gpu, working_gpus
from tests.cuda import double
from tests.cuda.variants import variants

P100 = {"capability": (6, 0), "shared": 48 << 10}
# What compute capability 5.0 has, among the built-ins that the probe does not compile.
ON_EVERY_GPU = {"__syncthreads", "__syncthreads_or", "__clz", "__ffs", "__umulhi", "atomicMax"}
ON_EVERY_GPU |= {"atomicOr", "atomicSub"}


@pytest.mark.parametrize(("algorithm", "formula"), [("schoening", "3-cnf"), ("focused", "3-cnf")])
def test_a_p100_gives_the_golden_digests(algorithm, formula, monkeypatch):
    """For this GPU host.h has no dot products, so a kernel that used one would not build."""
    monkeypatch.setattr(double, "CUDA_VERSION", 12090)
    check = next(c for c in selftest.CHECKS if (c.algorithm, c.formula) == (algorithm, formula))
    with double.installed(double.Gpu(**P100)):
        assert set(selftest.digests(selftest.program_for(check), gpu(0))) == {check.golden}


def test_the_probe_compiles_every_built_in_that_a_gpu_may_lack():
    def built_ins(files):
        code = re.sub(r"//.*", "", "".join(map(source.joined, files)))
        return set(re.findall(r"\b(__\w*[a-z]|atomic[A-Z]\w+)\(", code))

    with double.installed(double.Gpu()) as (emulated,):
        gpu(0)
    probed = built_ins(f"{name}.cu" for name, *_ in emulated.launches)
    assert built_ins({variant.file for variant in variants()}) - probed <= ON_EVERY_GPU


def test_a_compilers_error_is_shown_and_not_its_warning(monkeypatch):
    error = 'kernel.cu(81): error: identifier "__dp2a_lo" is undefined'

    def fail(_):
        warning = "nvrtc: warning: Architectures prior to '<compute/sm>_75' are deprecated"
        raise RuntimeError(f"{warning}\n{error}\n\n1 error detected in the compilation")

    monkeypatch.setattr(double.RawKernel, "compile", fail)
    with double.installed(double.Gpu()):
        (fault,) = working_gpus()[1]
    assert error in fault and "warning" not in fault
