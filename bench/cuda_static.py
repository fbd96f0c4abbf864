"""Static analysis of the compiled CUDA kernels. Nothing here runs on a GPU.

Needs nvdisasm, on PATH or from the nvidia-cuda-nvdisasm package.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from bench import common
from gpusat.backends.cuda import source
from gpusat.backends.cuda.shapes import Limits, Shape
from gpusat.program import Stage

DEVICES = {
    "sm_80": Limits(108, 2048, 32, 164 << 10, 163 << 10),
    "sm_90": Limits(132, 2048, 32, 228 << 10, 227 << 10),
}
REGISTER_FILE = 65536
# By kernel, on 3-CNF: shared-memory loads for one clause visit, and shared rows for n variables.
HOT = {
    "walk": (3, lambda n: n + 14),
    "walk_random": (3, lambda n: n + 14),
    "modify": (2, lambda n: 2 * n + 1),
    "focused": (2, lambda n: n + 22),
}
SIZES = 20, 100, 250, 500, 1000


def compiled(variant: source.Variant, architecture: str) -> tuple[int, list[list[str]]]:
    """The registers, and the opcodes of each basic block."""
    from cupy.cuda import nvrtc

    program = nvrtc.createProgram(source.text(variant), "kernel.cu", (), ())
    nvrtc.compileProgram(program, (f"-arch={architecture}", *source.OPTIONS, "--ptxas-options=-v"))
    registers = int(re.findall(r"Used (\d+) registers", nvrtc.getProgramLog(program))[0])
    tool = shutil.which("nvdisasm") or next(Path(sys.prefix).glob("**/bin/nvdisasm"), None)
    with tempfile.NamedTemporaryFile() as file:
        file.write(nvrtc.getCUBIN(program) + b"\0")  # CuPy drops the last byte
        file.flush()
        listing = subprocess.check_output(
            [tool or common.peer("nvdisasm"), "-c", file.name], text=True
        )
    blocks = re.split(r"^\.L_\w+:", listing, flags=re.MULTILINE)
    return registers, [re.findall(r"\*/\s+(?:@\S+ )?([A-Z]\w*)", block) for block in blocks]


def variant_of(kernel: str) -> source.Variant:
    text = source.read(f"{kernel}.cu")
    return source.Variant(kernel, kernel in HOT, True, 3 if "neighbours.cuh" in text else None)


def per_visit(kernel: str, blocks: list[list[str]]) -> object:
    """Instructions for one clause visit, in the basic block that does most of the clause work."""
    if kernel not in HOT:
        return ""
    loops = [block for block in blocks if "STG" not in block and "STS" not in block[:-8]]
    hot = max(loops, key=lambda block: (block.count("ATOMS"), block.count("LDS")))
    return round(len(hot) * HOT[kernel][0] / hot.count("LDS"))


def rows() -> Iterator[list[object]]:
    for path in sorted(source.directory().glob("*.cu")):
        for architecture, limits in DEVICES.items():
            registers, blocks = compiled(variant_of(path.stem), architecture)
            most = min(REGISTER_FILE // (32 * (-(-registers // 8) * 8)) // 4 * 4, 64)
            warps: object = most
            if path.stem in HOT:
                stages = [Stage((), 1, hot_rows=HOT[path.stem][1](n)) for n in SIZES]
                fits = (
                    max(Shape(block, True).resident_warps(stage, limits) for block in (32, 64, 128))
                    for stage in stages
                )
                warps = ", ".join(str(min(count, most) or "global") for count in fits)
            yield [f"`{path.stem}`", architecture, registers, warps, per_visit(path.stem, blocks)]


if __name__ == "__main__":
    sizes = ", ".join(map(str, SIZES))
    heading = "Kernel", "Target", "Registers", f"Warps an SM (n = {sizes})", "Instructions a visit"
    common.table(heading, rows())
