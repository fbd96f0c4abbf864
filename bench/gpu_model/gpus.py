"""The modelled GPUs, and how many warps each keeps resident. An SM is a multiprocessor."""

from typing import NamedTuple

WARP = 32
BLOCKS = 32, 64, 96, 128, 256  # threads
SCHEDULERS = 4  # in an SM; each has its own registers and arithmetic pipes
REGISTERS = 16384  # of a scheduler
RESERVED_BYTES = 1024  # the shared memory that the driver takes for each block


class Occupancy(NamedTuple):
    warps: int  # on one SM
    block: int
    l1_bytes: int  # what shared memory leaves of the first-level cache


class Gpu(NamedTuple):
    name: str
    architecture: str
    sms: int
    hertz: float
    most_warps: int
    most_blocks: int
    l1_kib: int  # of an SM, shared memory included
    carve_outs_kib: tuple[int, ...]  # the sizes that an SM's shared memory can have

    def occupancy(self, registers: int, shared_bytes: int) -> Occupancy:
        """The best occupancy of any block size. `shared_bytes` is for one warp."""
        by_registers = REGISTERS // (WARP * -(-registers // 8) * 8) * SCHEDULERS

        def with_block(threads: int) -> Occupancy:
            warps = threads // WARP
            size = warps * shared_bytes + RESERVED_BYTES
            by_memory = (self.carve_outs_kib[-1] << 10) // size
            blocks = min(by_memory, min(by_registers, self.most_warps) // warps, self.most_blocks)
            carved = min(kib for kib in self.carve_outs_kib if kib << 10 >= blocks * size)
            return Occupancy(blocks * warps, threads, self.l1_kib - carved << 10)

        return max(map(with_block, BLOCKS), key=lambda found: (found.warps, found.l1_bytes))


_SMALL = 8, 16, 32, 64, 100
# Nominal figures, for the SXM boards and the 40 GB A100.
GPUS = (
    Gpu("A100", "sm_80", 108, 1.41e9, 64, 32, 192, (*_SMALL, 132, 164)),
    Gpu("H100", "sm_90", 132, 1.75e9, 64, 32, 256, (*_SMALL, 132, 164, 196, 228)),
    Gpu("RTX4090", "sm_89", 128, 2.52e9, 48, 24, 128, _SMALL),
)
