"""Both twins of each kernel take the parameters that program/parameters.py declares."""

import inspect
import re
from importlib import import_module

import numpy as np
import pytest

from gpusat.backends.cuda import source
from gpusat.program.parameters import KERNEL_NAMES
from tests.cuda.every_case import CASES

each_kernel = pytest.mark.parametrize(
    ("declared", "kernel"), KERNEL_NAMES.items(), ids=KERNEL_NAMES.values()
)


def test_every_kernel_is_declared():
    stems = {path.stem.removesuffix("_block") for path in source.directory().glob("*.cu")}
    assert sorted(KERNEL_NAMES.values()) == sorted(stems)


@each_kernel
def test_the_cuda_twin(declared, kernel):
    listing = re.search(rf"KERNEL {kernel}\((.*?)\)", source.read(f"{kernel}.cu"), re.DOTALL)[1]
    own = [words.removeprefix(" [[maybe_unused]]").split() for words in listing.split(",")[3:]]
    found = [(words[-1], "table" if "TABLE" in words else words[-2]) for words in own]
    kinds = declared.__annotations__.items()
    assert found == [(name, "u32" if kind is int else "table") for name, kind in kinds]


@each_kernel
def test_the_numba_twin(declared, kernel):
    function = getattr(import_module(f"gpusat.backends.cpu.{kernel}"), kernel).py_func
    own = list(inspect.signature(function).parameters.values())[3:]
    if "WIDTH" in source.joined(
        f"{kernel}.cu"
    ):  # a macro in CUDA, and a last, constant argument here
        assert own.pop().name == "width"
    assert [(p.name, p.annotation) for p in own] == list(declared.__annotations__.items())


def test_stages_pass_what_is_declared():
    for stage in (stage for case in CASES for stage in case.program.stages):
        for name, kind in type(stage.arguments).__annotations__.items():
            value, where = getattr(stage.arguments, name), (stage.kernel, name)
            if kind is int:
                assert isinstance(value, int | np.integer) and 0 <= value < 2**32, where
            else:
                assert np.issubdtype(value.dtype, _element_type(kind)), where


def _element_type(annotation):
    element = annotation.__args__[1].__args__[0]
    return element if issubclass(element, np.generic) else np.integer
