"""The exact text that NVRTC compiles for one variant of a kernel."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpusat.backends.cuda import bodies
from gpusat.program import layout
from gpusat.program.parameters import Couplings
from gpusat.program.stages import Stage

MAX_BLOCK, MAX_COOPERATIVE_BLOCK = 256, 640  # threads
OPTIONS = ("--std=c++17",)
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)


class Variant(NamedTuple):
    kernel: str
    shared: bool = False  # hot rows in shared memory
    narrow: bool = False  # 16-bit tables
    width: int | None = None  # of a clause; in anneal_block.cu, of its sum
    cooperative: bool = False  # a block to a group; in couplings_block.cu, to a pack

    @classmethod
    def of(cls, stage: Stage, shared: bool, cooperative: bool = False) -> "Variant":
        if cooperative and isinstance(stage.arguments, Couplings):
            return cls(stage.kernel, shared, cooperative=True)
        if cooperative:
            return cls(stage.kernel, shared, True, bodies.sum_width(stage), True)
        narrow = any(getattr(argument, "dtype", None) == np.uint16 for argument in stage.arguments)
        return cls(stage.kernel, shared, narrow, stage.width)

    @property
    def file(self) -> str:
        return f"{self.kernel}{'_block' * self.cooperative}.cu"


def directory() -> Path:
    """The kernels' folder: inside the package if that is installed, and else beside it."""
    package = Path(__file__).parents[2]
    return package / "kernels" if (package / "kernels").is_dir() else package.parent / "kernels"


@cache
def read(name: str) -> str:
    return (directory() / name).read_text(encoding="utf-8")


def joined(file: str) -> str:
    """The source with its includes expanded, because CuPy's cache would miss a change in one."""
    return _INCLUDE.sub(lambda match: read(match[1]), read(file))


def text(variant: Variant) -> str:
    constants = vars(layout) | (vars(bodies) if variant.cooperative else {})
    macros: dict[str, object] = {
        name: f"{value}u" for name, value in constants.items() if isinstance(value, int)
    }
    macros |= {"SHARED": int(variant.shared), "COOPERATIVE": int(variant.cooperative)}
    macros |= {"MAX_BLOCK": MAX_COOPERATIVE_BLOCK if variant.cooperative else MAX_BLOCK}
    macros |= {"INDEX": "u16" if variant.narrow else "u32", "WIDTH": variant.width or 0}
    head = "".join(f"#define {name} {value}\n" for name, value in macros.items())
    return head + joined(variant.file)
