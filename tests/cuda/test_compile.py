"""NVRTC builds every variant for real architectures, with nothing in local memory."""

import re

import pytest

from gpusat.backends.cuda import source
from tests.cuda import toolchain
from tests.cuda.every_case import CASES
from tests.cuda.variants import label, variants

ARCHITECTURES = "sm_75", "sm_80", "sm_90", "sm_120"


@pytest.mark.parametrize("variant", list(variants()), ids=label)
def test_compiles_without_spills(variant):
    for architecture in ARCHITECTURES:
        _, log, _ = toolchain.nvrtc(source.text(variant), architecture)
        assert "warning" not in log
        sizes = re.findall(r"(\d+) bytes (?:stack frame|spill stores|spill loads)", log)
        assert sizes == ["0", "0", "0"], log


def test_the_cases_reach_every_kernel_width_and_index_type():
    reached = {source.Variant.of(stage, False) for case in CASES for stage in case.program.stages}
    shipped = {variant._replace(shared=False) for variant in variants()}
    assert reached <= shipped
    assert {(v.kernel, v.width) for v in reached} == {(v.kernel, v.width) for v in shipped}
    assert {(v.kernel, v.narrow) for v in reached} == {(v.kernel, v.narrow) for v in shipped}
