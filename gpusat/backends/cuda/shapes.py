"""Launch shapes: which are possible on a device, and which is fastest. None changes a result."""

import threading
from typing import NamedTuple

from gpusat.program import Program, Stage

WARP = 32
ROW_BYTES = 4 * WARP
RESERVED_BYTES = 1024  # the shared memory that the driver takes for each block


class Limits(NamedTuple):
    processors: int
    threads_per_processor: int
    blocks_per_processor: int
    shared_per_processor: int
    shared_per_block: int

    @classmethod
    def of(cls, attributes: dict[str, int]) -> "Limits":
        return cls(
            attributes["MultiProcessorCount"],
            attributes["MaxThreadsPerMultiProcessor"],
            attributes.get("MaxBlocksPerMultiprocessor", 16),
            attributes["MaxSharedMemoryPerMultiprocessor"],
            attributes["MaxSharedMemoryPerBlockOptin"],
        )


class Shape(NamedTuple):
    block: int  # threads; whole warps, since a warp is a group
    shared: bool

    def shared_bytes(self, stage: Stage) -> int:
        return self.shared * stage.hot_rows * ROW_BYTES * (self.block // WARP)

    def resident_warps(self, stage: Stage, limits: Limits) -> int:
        """Occupancy: warps on one multiprocessor, ignoring registers. Zero if no block fits."""
        size = self.shared_bytes(stage)
        if size > limits.shared_per_block:
            return 0
        by_memory = max(limits.shared_per_processor // (size + RESERVED_BYTES), 1)
        by_threads = limits.threads_per_processor // self.block
        return min(by_memory, by_threads, limits.blocks_per_processor) * self.block // WARP

    def for_stage(self, stage: Stage, limits: Limits) -> "Shape":
        """This shape, or one in global memory if the stage has no hot rows or they do not fit."""
        if self.shared and not (stage.hot_rows and self.resident_warps(stage, limits)):
            return Shape(128, False)
        return self


def candidates(program: Program, limits: Limits) -> list[Shape]:
    """The best guess first: shared memory if it fits, in the block that keeps most warps busy."""
    hottest = max(program.stages, key=lambda stage: stage.hot_rows)
    shared = [Shape(block, True) for block in (64, 32, 128) if hottest.hot_rows]
    shared = [shape for shape in shared if shape.resident_warps(hottest, limits)]
    shared.sort(key=lambda shape: -shape.resident_warps(hottest, limits))
    return [*shared, Shape(64, False), Shape(256, False)]


class Tuner:
    """Autotuning: times one full batch of real trials in each shape, then keeps the fastest."""

    def __init__(self, shapes: list[Shape]) -> None:
        self.lock = threading.Lock()  # held while timing, so that timed batches do not overlap
        self._shapes = shapes
        self._rates: dict[Shape, float] = {}

    def untried(self) -> Shape | None:
        return next((shape for shape in self._shapes if shape not in self._rates), None)

    def record(self, shape: Shape, trials_per_second: float) -> None:
        self._rates[shape] = trials_per_second

    def best(self) -> Shape:
        return max(self._shapes, key=lambda shape: self._rates.get(shape, 0))
