"""Models each CUDA kernel's rate from its machine code. Nothing here runs on a GPU."""

import argparse
from collections import Counter
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from bench import common
from bench.gpu_model.estimate import Estimate, estimate
from bench.gpu_model.gpus import GPUS, Gpu
from bench.gpu_model.workloads import WORKLOADS
from gpusat.backends.cuda import source

NOTICE = "A model, not a measurement: no GPU ran this. Allow a factor of two.\n"
MEMORIES = "shared", "global"


def _parser() -> argparse.ArgumentParser:
    names = [gpu.name for gpu in GPUS]
    parser = argparse.ArgumentParser("python -m bench.gpu_model", description=__doc__)
    parser.add_argument("--kernels", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    parser.add_argument("--sizes", nargs="+", type=int, default=[100, 250, 1000, 2000], metavar="N")
    parser.add_argument("--gpus", nargs="+", choices=names, default=names)
    parser.add_argument("--memory", nargs="+", choices=MEMORIES, default=MEMORIES)
    parser.add_argument("--sources", type=Path, help="another version of the folder kernels/")
    parser.add_argument("--profile", action="store_true", help="list the cycles by instruction")
    return parser


def _cell(found: Estimate | None) -> str:
    if found is None:
        return "does not fit"
    return f"{found.rate:.2e} ({found.occupancy.warps}, {found.timing.limit})"


def _rows(options: argparse.Namespace, gpus: list[Gpu]) -> Iterator[list[object]]:
    for kernel, n, memory in product(options.kernels, options.sizes, options.memory):
        found = [estimate(kernel, n, gpu, memory == "shared") for gpu in gpus]
        if any(found):
            yield [f"`{kernel}`", n, memory, f"{WORKLOADS[kernel].unit}/s", *map(_cell, found)]


def _profile(found: Estimate) -> None:
    timing, runs = found.timing, Counter(step.index_in_code for step in found.steps)
    print(f"{found.code.registers} registers, blocks of {found.occupancy.block} threads")
    print(f"{len(found.steps)} instructions, {timing.waiting} modelled cycles of waiting")
    common.table(("Bound", "Modelled cycles"), timing.bounds.items())
    lines = (
        (index, runs[index], timing.cycles_at[index], found.code.instructions[index].text)
        for index in sorted(runs)
    )
    common.table(("Index", "Runs", "Modelled cycles", "Instruction"), lines)


def main(arguments: list[str] | None = None) -> None:
    parser = _parser()
    options = parser.parse_args(arguments)
    if min(options.sizes) < 20:
        parser.error("a size must be at least 20")
    if options.sources:
        if not (options.sources / "pack.cuh").is_file():
            parser.error(f"{options.sources} holds no kernels")
        source.directory = lambda: options.sources
    gpus = [gpu for gpu in GPUS if gpu.name in options.gpus]
    print(NOTICE)
    if not options.profile:
        print("In brackets: the warps on a multiprocessor, and what limits the rate.\n")
        heading = "Kernel", "n", "Memory", "Unit", *(f"{gpu.name}, modelled" for gpu in gpus)
        common.table(heading, _rows(options, gpus))
        return
    for kernel, n, memory, gpu in product(options.kernels, options.sizes, options.memory, gpus):
        if found := estimate(kernel, n, gpu, memory == "shared"):
            print(f"{kernel}, n = {n}, {memory}, {gpu.name}: modelled {_cell(found)}")
            _profile(found)


if __name__ == "__main__":
    main()
