"""Launch shapes: which are possible on a device, and their occupancy. None changes a result."""

from typing import NamedTuple

from gpusat.backends.cuda import levels
from gpusat.backends.cuda.source import Variant
from gpusat.program.parameters import Couplings
from gpusat.program.stages import TRIALS_PER_THREAD, Program, Stage

WARP = 32
ROW_BYTES = 4 * WARP
RESERVED_BYTES = 1024  # the shared memory that the driver takes for each block
SCHEDULERS = 4  # of a multiprocessor; each runs its own warps, in its own part of the registers
REGISTER_UNIT = 256  # a warp's registers are allocated in multiples of this
COOPERATIVE_WARPS = 2, 3, 4, 5, 6, 8, 10, 12, 16, 20  # the sizes that a cooperative block may have
COOPERATIVE_REGISTERS = 96  # the most that such a kernel's launch bounds allow
LEAST_PARALLELISM = 2  # with fewer visits to a level, barriers cost more than sharing gains
SMALL_CLASS = 8  # variables of a colour; with fewer, a block to a pack leaves too many threads idle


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
    block: int  # threads, in whole warps
    shared: bool
    cooperative: bool = False  # a block is one group; otherwise each warp is

    @property
    def groups(self) -> int:
        """The groups in one block."""
        return 1 if self.cooperative else self.block // WARP

    def splits_groups(self, stage: Stage) -> bool:
        """Whether a block is just one pack of a group, as in couplings_block.cu."""
        return self.cooperative and isinstance(stage.arguments, Couplings)

    def variant(self, stage: Stage) -> Variant:
        return Variant.of(stage, self.shared, self.cooperative)

    def shared_bytes(self, stage: Stage) -> int:
        if self.splits_groups(stage):
            return self.shared * stage.hot_rows * ROW_BYTES // WARP
        rows = levels.hot_rows(stage) if self.cooperative else stage.hot_rows
        return self.shared * rows * ROW_BYTES * self.groups

    def blocks(self, stage: Stage, trials: int) -> int:
        """The size of the grid."""
        threads = 1 if self.splits_groups(stage) else WARP * self.groups  # with trials of their own
        return -(-trials // (TRIALS_PER_THREAD[stage.scope] * threads))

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

    def batch_groups(self, resident_warps: int) -> list[int]:
        """How many groups a batch might give each multiprocessor, the fewest first.

        In global memory, bandwidth can run out long before all the resident warps are in use. More
        of them would then only make the batch longer.
        """
        if self.cooperative:
            return [resident_warps * WARP // self.block]
        fewer = () if self.shared else (SCHEDULERS, 4 * SCHEDULERS)
        return [*(w for w in fewer if self.groups <= w < resident_warps), resident_warps]

    def for_stage(self, stage: Stage, limits: Limits) -> "Shape":
        """This shape, or a plain one in global memory if the stage cannot use it."""
        if self.cooperative and not levels.has_variant(stage):
            return Shape(128, False)
        if self.shared and not (stage.hot_rows and self.resident_warps(stage, limits)):
            return Shape(128, False)
        return self


def main_stage(program: Program) -> Stage:
    """The stage that batches are sized for: the one with most hot rows, else a search."""
    return max(program.stages, key=lambda stage: (stage.hot_rows, stage.pauses, stage.ticks))


def class_parallelism(tables: Couplings) -> float:
    """The warps that a colour class keeps busy; raised to the least, if a block still pays."""
    visits = len(tables.order) / max(tables.colours, 1)
    return max(visits / WARP, LEAST_PARALLELISM if visits >= SMALL_CLASS else 1)


def candidates(program: Program, limits: Limits, parallelism: float = 1) -> list[Shape]:
    """The shapes that are worth timing, the best guess first.

    That is a cooperative one if the sweep has the `parallelism`. Otherwise it is shared memory if
    that fits, in the block that keeps most warps busy.
    """
    hottest = main_stage(program)
    shared = [Shape(block, True) for block in (64, 32, 128, 96) if hottest.hot_rows]
    shared = [shape for shape in shared if shape.resident_warps(hottest, limits)]
    shared.sort(key=lambda shape: -shape.resident_warps(hottest, limits))
    cooperative = _cooperative(hottest, limits, parallelism)
    return [*cooperative, *shared, Shape(64, False), Shape(256, False)]


def _cooperative(stage: Stage, limits: Limits, parallelism: float) -> list[Shape]:
    """Cooperative shapes: the one expected to be fastest, the next smaller, and the widest."""
    if parallelism < LEAST_PARALLELISM:
        return []

    def fitting(shared: bool) -> list[Shape]:
        shapes = (Shape(warps * WARP, shared, True) for warps in COOPERATIVE_WARPS)
        return [s for s in shapes if s.resident_warps(stage, limits, COOPERATIVE_REGISTERS)]

    def busy_warps(shape: Shape) -> float:
        (groups,) = shape.batch_groups(shape.resident_warps(stage, limits, COOPERATIVE_REGISTERS))
        return groups * min(shape.block // WARP, parallelism)

    if not (shapes := fitting(True) or fitting(False)):
        return []
    widest = next((s for s in shapes if s.block // WARP >= parallelism), shapes[-1])
    best = max(reversed(shapes), key=busy_warps)  # on a tie, fewer groups share the caches
    return list(dict.fromkeys((best, shapes[max(shapes.index(best) - 1, 0)], widest)))
