"""The final states of a batch of anneals, on the host."""

from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.backends.base import Goal
from gpusat.backends.tally import Tally, record_size
from gpusat.engine.devices import Devices
from gpusat.engine.runner import Runner
from gpusat.program.arrays import I64, U32, Array
from gpusat.program.layout import PACK, WORD
from gpusat.program.stages import Program
from gpusat.system.control import Control


class Lanes(NamedTuple):
    n: int
    records: I64  # a row for each trial: a bit for each variable, and then the cost

    @property
    def costs(self) -> I64:
        return self.records[:, -1]

    def values(self, trials: Array | slice | int) -> Array:
        octets = np.ascontiguousarray(self.records[trials]).view(np.uint8)
        return np.unpackbits(octets, axis=-1, count=self.n, bitorder="little").view(bool)

    def sliced(self, trials: Array) -> U32:
        """These trials' values as whole words, in the form of a program's `initial`."""
        words, columns = len(trials) // WORD, 2 * self.records.shape[1]
        rows = np.empty((words, columns * PACK, WORD // PACK), np.uint32)
        halves = self.records.view(np.uint32)
        native.call(f"{__name__}_jit:slice_bits", halves, columns, trials, words, rows)
        return np.ascontiguousarray(rows[:, : self.n])


def from_values(values: Array) -> Lanes:
    """Lanes with these rows of values, and no costs."""
    trials, n = values.shape
    octets = np.zeros((trials, 8 * (-(-n // 64) + 1)), np.uint8)
    octets[:, : -(-n // 8)] = np.packbits(values, axis=1, bitorder="little")
    return Lanes(n, octets.view(np.int64))


def run(
    program: Program, n: int, trials: range, seed: int, devices: Devices, control: Control
) -> Lanes:
    """The trials of an `Annealer.gathering` on n variables. After a stop, only the first ones."""
    total = Tally()
    Runner(program, seed, devices, control).run(trials.start, trials.stop, Goal(), total.add)
    return Lanes(n, np.frombuffer(total.gathered, np.int64).reshape(-1, record_size(program) - 1))
