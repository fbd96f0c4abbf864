"""NVRTC builds the kernels for real architectures, with nothing in local memory."""

import re
from itertools import cycle, groupby, product

import pytest

from gpusat.backends.cuda import source
from gpusat.backends.cuda.shapes import main_stage
from tests.cuda import toolchain
from tests.cuda.every_case import CASES, cooperative_settings
from tests.cuda.variants import label, variants
from tests.spread import FULL_MATRIX

MAIN, OTHERS = "sm_80", ("sm_75", "sm_90", "sm_120")


def builds():
    """Every variant for the main architecture, and a spread of them for the others.

    In the spread, kernels take the architectures in turn. Cooperative variants have few registers
    to spare, so those kernels go to each architecture, in different variants.
    """
    turns = cycle(OTHERS)
    for _, group in groupby(variants(), lambda variant: variant.file):
        own = list(group)
        yield from product(own, (MAIN, *OTHERS) if FULL_MATRIX else (MAIN,))
        if not FULL_MATRIX:
            spread = (own[0], own[len(own) // 2], own[-1])
            yield from zip(spread if own[0].cooperative else spread[-1:], turns, strict=False)


@pytest.mark.parametrize(
    ("variant", "architecture"), [pytest.param(v, a, id=f"{label(v)}-{a}") for v, a in builds()]
)
def test_compiles_without_spills(variant, architecture):
    _, log, _ = toolchain.nvrtc(source.text(variant), architecture)
    assert "warning" not in log
    sizes = re.findall(r"(\d+) bytes (?:stack frame|spill stores|spill loads)", log)
    assert sizes == ["0", "0", "0"], log


def test_the_cases_reach_every_kernel_width_and_index_type():
    reached = {source.Variant.of(stage, False) for case in CASES for stage in case.program.stages}
    shareable = (case.program for case in CASES if cooperative_settings(case.program))
    reached |= {source.Variant.of(main_stage(program), False, True) for program in shareable}
    shipped = {variant._replace(shared=False) for variant in variants()}
    assert reached <= shipped
    assert {(v.file, v.width) for v in reached} == {(v.file, v.width) for v in shipped}
    assert {(v.file, v.narrow) for v in reached} == {(v.file, v.narrow) for v in shipped}
