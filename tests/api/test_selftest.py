"""The golden digests: a seed's results never change, on any device or CPU."""

import os
import platform

import pytest

import gpusat
from gpusat.algorithms.registry import ALGORITHMS
from gpusat.api import selftest
from gpusat.backends.cuda import source
from gpusat.cli import main
from gpusat.program.parameters import KERNEL_NAMES
from tests.common import started
from tests.cuda import double
from tests.formulas import planted
from tests.spread import spread


def test_the_checks_reach_every_algorithm_and_kernel():
    assert {check.algorithm for check in selftest.CHECKS} >= set(ALGORITHMS)
    stages = (stage for check in selftest.CHECKS for stage in selftest.program_for(check).stages)
    assert {stage.kernel for stage in stages} == set(KERNEL_NAMES.values())


def test_the_cpu_and_an_emulated_gpu_pass(capsys, monkeypatch):
    monkeypatch.setattr(selftest, "CHECKS", spread(selftest.CHECKS, parts=6))
    with double.installed(double.Gpu()):
        assert main(["selftest"]) == 0
    assert capsys.readouterr().out.endswith("checks passed on cpu, cuda:0\n")


def test_a_device_that_computes_wrongly_fails(monkeypatch, capsys):
    read = source.read
    monkeypatch.setattr(source, "read", lambda name: read(name).replace("r & ~s", "r & s"))
    monkeypatch.setattr(selftest, "CHECKS", selftest.CHECKS[:1])
    with double.installed(double.Gpu()):
        assert main(["selftest"]) == 1
    output = capsys.readouterr()
    assert "ok     cpu" in output.out and "FAILED cuda:0" in output.out
    assert "failed on cuda:0" in output.err


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names an x86 processor")
def test_a_build_without_avx512_gives_the_same_digests(command):
    avx2 = os.environ | {"NUMBA_CPU_NAME": "haswell"}
    assert "haswell" in command("devices", env=avx2).stdout
    code = """if True:
        from gpusat import cli
        from gpusat.api import selftest
        from tests.spread import FULL_MATRIX
        # What differs without AVX-512 is the operations on vectors, which these use most.
        names = "schoening", "anneal"
        some = {c.algorithm: c for c in selftest.CHECKS if c.algorithm in names}
        selftest.CHECKS = selftest.CHECKS if FULL_MATRIX else tuple(some.values())
        raise SystemExit(cli.main())
    """
    with started("selftest", "--device", "cpu", program=("-c", code), env=avx2) as process:
        output = process.communicate(timeout=600)[0]
    assert process.returncode == 0 and "checks passed" in output, output


@pytest.mark.parametrize(
    ("clauses", "expected"),
    [
        (planted(200, 850, seed=1), ("focused", 477, 35862)),
        (planted(1500, 6000, seed=1), ("probsat", 0, 3788090)),
        (planted(300, 1100, (2, 3, 3, 3, 4), seed=1), ("williams", None, -1811008)),
    ],
)
def test_auto_keeps_its_schedule(clauses, expected):
    result = gpusat.solve(clauses, seed=1)
    checksum = sum(x * abs(x) for x in result.model)
    assert (result.algorithm, result.trial, checksum) == expected
