"""Where each global access of one warp is served, while the other resident warps do likewise."""

from collections import OrderedDict

from bench.gpu_model.gpus import WARP, Gpu, Occupancy
from bench.gpu_model.thread import LINE

SECTOR = 32  # bytes that a scattered access moves for each thread
L1_CYCLES, L2_CYCLES, DRAM_CYCLES = 34, 220, 500  # assumed latencies


class _Cache:
    """Fully associative; the least recently used entry goes first."""

    def __init__(self, capacity: int) -> None:
        self._free = capacity
        self._sizes: OrderedDict[int, int] = OrderedDict()

    def drop(self, key: int) -> bool:
        size = self._sizes.pop(key, 0)
        self._free += size
        return size > 0

    def touch(self, key: int, size: int) -> bool:
        """Whether it was a hit."""
        hit = self.drop(key)
        self._sizes[key] = size
        self._free -= size
        while self._free < 0:
            self._free += self._sizes.popitem(last=False)[1]
        return hit


class Caches:
    """All warps share the tables. A line of state stands for one in every resident warp."""

    def __init__(self, gpu: Gpu, occupancy: Occupancy, tables_end: int, scattered: bool) -> None:
        self._l1, self._l2 = _Cache(occupancy.l1_bytes), _Cache(gpu.l2_mib << 20)
        self._warps, self._sms, self._tables_end = occupancy.warps, gpu.sms, tables_end
        self.scattered = scattered  # whether each thread has an address of its own
        self._unit, self._moved = (SECTOR, WARP * SECTOR) if scattered else (LINE, LINE)
        self._dirty: set[int] = set()
        self.l2_bytes = self.dram_bytes = 0  # the traffic of this warp

    def access(self, opcode: str, address: int) -> int:
        """The latency in cycles. Stores are written through to L2, and atomics are done there."""
        key = address - address % self._unit
        if address < self._tables_end:
            if self._l1.touch(key, self._unit):
                return L1_CYCLES
            self.l2_bytes += self._moved
            return L2_CYCLES
        size = self._moved * self._warps
        if opcode not in ("LDG", "STG"):
            self._l1.drop(key)
        elif self._l1.touch(key, size) and opcode == "LDG":
            return L1_CYCLES
        self.l2_bytes += self._moved
        hit = self._l2.touch(key, size * self._sms)
        if not hit:
            self._dirty.discard(key)
            if opcode != "STG" or self.scattered:  # a store of a whole line need not fetch it
                self.dram_bytes += self._moved
        if opcode != "LDG" and key not in self._dirty:  # it will have to be written back
            self._dirty.add(key)
            self.dram_bytes += self._moved
        return L2_CYCLES if hit else DRAM_CYCLES
