"""Launch shapes: which are possible on a device, and their occupancy. None changes a result."""

from typing import NamedTuple

from gpusat.backends.cuda.source import Variant
from gpusat.program.stages import Program, Stage

WARP = 32
ROW_BYTES = 4 * WARP
RESERVED_BYTES = 1024  # the shared memory that the driver takes for each block
SCHEDULERS = 4  # of a multiprocessor; each runs its own warps, in its own part of the registers
REGISTER_UNIT = 256  # a warp's registers are allocated in multiples of this


class Limits(NamedTuple):
    processors: int
    threads_per_processor: int
    blocks_per_processor: int
    shared_per_processor: int
    shared_per_block: int
    registers_per_processor: int = 1 << 16

    @classmethod
    def of(cls, attributes: dict[str, int]) -> "Limits":
        return cls(
            attributes["MultiProcessorCount"],
            attributes["MaxThreadsPerMultiProcessor"],
            attributes.get("MaxBlocksPerMultiprocessor", 16),
            attributes["MaxSharedMemoryPerMultiprocessor"],
            attributes["MaxSharedMemoryPerBlockOptin"],
            attributes["MaxRegistersPerMultiprocessor"],
        )


class Shape(NamedTuple):
    block: int  # threads; whole warps, since a warp is a group
    shared: bool

    def variant(self, stage: Stage) -> Variant:
        return Variant.of(stage, self.shared)

    def shared_bytes(self, stage: Stage) -> int:
        return self.shared * stage.hot_rows * ROW_BYTES * (self.block // WARP)

    def resident_warps(self, stage: Stage, limits: Limits, registers: int = 1) -> int:
        """Occupancy: warps on one multiprocessor, given a thread's registers. Zero if none fits."""
        size = self.shared_bytes(stage)
        if size > limits.shared_per_block:
            return 0
        by_memory = max(limits.shared_per_processor // (size + RESERVED_BYTES), 1)
        by_threads = limits.threads_per_processor // self.block
        allocated = -(-registers * WARP // REGISTER_UNIT) * REGISTER_UNIT
        warps = limits.registers_per_processor // SCHEDULERS // allocated * SCHEDULERS
        by_registers = warps * WARP // self.block
        blocks = min(by_memory, by_threads, by_registers, limits.blocks_per_processor)
        return blocks * self.block // WARP

    def batch_warps(self, resident: int) -> list[int]:
        """How many warps a batch might give each multiprocessor, the fewest first.

        In global memory, bandwidth can run out long before all the resident warps are in use. More
        of them would then only make the batch longer.
        """
        fewer = () if self.shared else (SCHEDULERS, 4 * SCHEDULERS)
        return [*(warps for warps in fewer if self.block // WARP <= warps < resident), resident]

    def for_stage(self, stage: Stage, limits: Limits) -> "Shape":
        """This shape, or one in global memory if the stage has no hot rows or they do not fit."""
        if self.shared and not (stage.hot_rows and self.resident_warps(stage, limits)):
            return Shape(128, False)
        return self


def main_stage(program: Program) -> Stage:
    """The stage that batches are sized for: the one with most hot rows, else a search."""
    return max(program.stages, key=lambda stage: (stage.hot_rows, stage.pauses, stage.ticks))


def candidates(program: Program, limits: Limits) -> list[Shape]:
    """The best guess first: shared memory if it fits, in the block that keeps most warps busy."""
    hottest = main_stage(program)
    shared = [Shape(block, True) for block in (64, 32, 128, 96) if hottest.hot_rows]
    shared = [shape for shape in shared if shape.resident_warps(hottest, limits)]
    shared.sort(key=lambda shape: -shape.resident_warps(hottest, limits))
    return [*shared, Shape(64, False), Shape(256, False)]
