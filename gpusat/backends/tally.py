"""The totals of a range of trials. Tallies of different ranges add up in any order."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gpusat.program import layout
from gpusat.program.arrays import Array
from gpusat.program.stages import Program

_WRAP = 1 << 64


def totals_size(program: Program) -> int:
    return layout.LENGTHS + layout.LENGTH_BINS * program.lengths


def record_size(program: Program) -> int:
    """The totals that gather.cu takes for each success: its trial, and then its model's bits."""
    return 1 + -(-program.n // 64) if program.gathers else 0


def in_trial_order(records: Array, program: Program) -> bytearray:
    """The models in those records. A GPU's threads write them in any order."""
    rows = records.reshape(-1, record_size(program))
    return bytearray(rows[np.argsort(rows[:, 0], kind="stable"), 1:].ravel().data)


def _length_of(bin_number: int) -> int:
    """The fewest flips that fall into a bin of the histogram."""
    dropped = max((bin_number >> layout.LENGTH_BITS) - 1, 0)
    return (bin_number - (dropped << layout.LENGTH_BITS)) << dropped


class BestTrial(NamedTuple):
    """A feasible assignment. They are ordered by cost, and then by trial."""

    cost: int
    trial: int
    values: bytes  # packed bits


@dataclass
class Tally:
    trials: int = 0
    successes: int = 0
    flips: int = 0
    digest: int = 0
    groups: int = 0  # groups wholly in the range; the next two sum their success counts and squares
    group_successes: int = 0
    group_squares: int = 0
    lengths: dict[int, int] = field(default_factory=dict)  # flips taken -> successes
    models: dict[bytes, int] = field(default_factory=dict)  # packed bits -> trial, winner first
    device: str = field(default="cpu", compare=False)  # that ran the range
    best: BestTrial | None = None  # if the program keeps it
    # If the program gathers: every success's model in trial order, packed in 64-bit words.
    gathered: bytearray = field(default_factory=bytearray)

    @classmethod
    def from_totals(cls, totals: Array, first: int, end: int, models: dict[bytes, int]) -> "Tally":
        sums, histogram = totals[: layout.LENGTHS].tolist(), totals[layout.LENGTHS :]
        return cls(
            trials=end - first,
            successes=sums[layout.SUCCESSES],
            flips=sums[layout.FLIPS],
            digest=sums[layout.DIGEST] % _WRAP,
            # floor(end / GROUP) − ceil(first / GROUP)
            groups=max(end // layout.GROUP + first // -layout.GROUP, 0),
            group_successes=sums[layout.GROUP_SUCCESSES],
            group_squares=sums[layout.GROUP_SQUARES],
            lengths={_length_of(i): int(histogram[i]) for i in histogram.nonzero()[0].tolist()},
            models=models,
        )

    def add(self, later: "Tally") -> None:
        self.trials += later.trials
        self.successes += later.successes
        self.flips += later.flips
        self.digest = (self.digest + later.digest) % _WRAP
        self.groups += later.groups
        self.group_successes += later.group_successes
        self.group_squares += later.group_squares
        for flips, count in later.lengths.items():
            self.lengths[flips] = self.lengths.get(flips, 0) + count
        self.best = min(filter(None, (self.best, later.best)), default=None)
        self.gathered += later.gathered
        for model, trial in later.models.items():
            self.models.setdefault(model, trial)

    def subtract(self, earlier: "Tally", first: int) -> None:
        """Take away the tally of this range's trials before `first`. `best` may stay among them."""
        self.trials -= earlier.trials
        self.successes -= earlier.successes
        self.flips -= earlier.flips
        self.digest = (self.digest - earlier.digest) % _WRAP
        self.groups -= earlier.groups
        self.group_successes -= earlier.group_successes
        self.group_squares -= earlier.group_squares
        self.lengths = dict(Counter(self.lengths) - Counter(earlier.lengths))
        del self.gathered[: len(earlier.gathered)]
        self.models = {model: trial for model, trial in self.models.items() if trial >= first}
