"""Models the rate of a CUDA kernel from its machine code. Nothing here runs on a GPU.

It covers only variants in shared memory with a warp to a group. It has no barriers, and a
simulator showed it far too hopeful about global memory and about warps that diverge.
"""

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


def _parser() -> argparse.ArgumentParser:
    names = [gpu.name for gpu in GPUS]
    parser = argparse.ArgumentParser("python -m bench.gpu_model", description=__doc__)
    parser.add_argument("--kernels", nargs="+", choices=WORKLOADS, default=list(WORKLOADS))
    parser.add_argument("--sizes", nargs="+", type=int, default=[100, 250, 1000], metavar="N")
    parser.add_argument("--gpus", nargs="+", choices=names, default=names)
    parser.add_argument("--sources", type=Path, help="another version of the folder kernels/")
    parser.add_argument("--profile", action="store_true", help="list the cycles by instruction")
    return parser


def _cell(found: Estimate | None) -> str:
    if found is None:
        return "not modelled: it does not fit in shared memory"
    return f"{found.rate:.2e} ({found.occupancy.warps}, {found.timing.limit})"


def _rows(options: argparse.Namespace, gpus: list[Gpu]) -> Iterator[list[object]]:
    for kernel, n in product(options.kernels, options.sizes):
        found = (estimate(kernel, n, gpu) for gpu in gpus)
        yield [f"`{kernel}`", n, f"{WORKLOADS[kernel].unit}/s", *map(_cell, found)]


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
        heading = "Kernel", "n", "Unit", *(f"{gpu.name}, modelled" for gpu in gpus)
        common.table(heading, _rows(options, gpus))
        return
    for kernel, n, gpu in product(options.kernels, options.sizes, gpus):
        if found := estimate(kernel, n, gpu):
            print(f"{kernel}, n = {n}, {gpu.name}: modelled {_cell(found)}")
            _profile(found)


if __name__ == "__main__":
    main()
