"""Where each global access of one warp is served. With the state in shared memory, few miss L2."""

from collections import OrderedDict

from bench.gpu_model.thread import LINE

L1_CYCLES, L2_CYCLES = 34, 220  # assumed latencies


class Cache:
    """The first-level cache: fully associative, and the least recently used line goes first."""

    def __init__(self, size: int) -> None:
        self._capacity = size // LINE
        self._lines: OrderedDict[int, None] = OrderedDict()

    def access(self, address: int) -> int:
        """The latency in cycles."""
        line = address // LINE
        hit = line in self._lines
        self._lines[line] = None
        self._lines.move_to_end(line)
        if len(self._lines) > self._capacity:
            self._lines.popitem(last=False)
        return L1_CYCLES if hit else L2_CYCLES
