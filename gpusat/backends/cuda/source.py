"""The exact text that NVRTC compiles for one variant of a kernel."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpusat.program import layout
from gpusat.program.stages import Stage

MAX_BLOCK = 256
OPTIONS = ("--std=c++17",)
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)


class Variant(NamedTuple):
    kernel: str
    shared: bool = False  # hot rows in shared memory
    narrow: bool = False  # 16-bit tables
    width: int | None = None

    @classmethod
    def of(cls, stage: Stage, shared: bool) -> "Variant":
        narrow = any(getattr(argument, "dtype", None) == np.uint16 for argument in stage.arguments)
        return cls(stage.kernel, shared, narrow, stage.width)


def directory() -> Path:
    """Installed, the kernels are inside the package. In a checkout they are beside it."""
    package = Path(__file__).parents[2]
    return package / "kernels" if (package / "kernels").is_dir() else package.parent / "kernels"


@cache
def read(name: str) -> str:
    return (directory() / name).read_text(encoding="utf-8")


def joined(kernel: str) -> str:
    """The source with its includes expanded, because CuPy's cache would miss a change in one."""
    return _INCLUDE.sub(lambda match: read(match[1]), read(f"{kernel}.cu"))


def text(variant: Variant) -> str:
    macros: dict[str, object] = {k: f"{v}u" for k, v in vars(layout).items() if k.isupper()}
    macros |= {"MAX_BLOCK": MAX_BLOCK, "SHARED": int(variant.shared)}
    macros |= {"INDEX": "u16" if variant.narrow else "u32", "WIDTH": variant.width or 0}
    head = "".join(f"#define {name} {value}\n" for name, value in macros.items())
    return head + joined(variant.kernel)
