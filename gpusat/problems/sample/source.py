"""What the schedule knows of a source of models: the ticks that a new one takes."""

from abc import ABC, abstractmethod

from gpusat.problems.sample.collector import Collector
from gpusat.program.arrays import I64

FIRST_TICKS, MOST_TICKS = 1 << 21, 1 << 36  # of a turn


class Source(ABC):
    """A method of finding models, which works in turns.

    Work is counted in ticks, each about a nanosecond on one core, whatever the device is.
    """

    name: str

    def __init__(self, collector: Collector) -> None:
        self._collector, self._budget = collector, FIRST_TICKS
        self.ticks = 0  # of all turns
        self.found = self.new = 0  # in the last turn, with repeats and without
        self._recent = 0  # the ticks of the last turn, and of the fruitless ones just before it

    @property
    def ticks_per_model(self) -> float:
        """The ticks for a new model. It is optimistic, so a short probe rules no source out."""
        return self._recent / (self.new + 1) if self.ticks else self.least_ticks_per_model()

    @property
    def repeats(self) -> int:
        return self.found - self.new

    def least_ticks_per_model(self) -> float:
        """The estimate before the first turn, as if every trial gave a new model."""
        return 0

    def take_turn(self) -> None:
        """Work for one turn, which is twice as long as the one before."""
        fruitless = 0 if self.new else self._recent
        self.found = self.new = 0
        spent = max(self._run(self._budget), 1)
        self.ticks += spent
        self._recent, self._budget = spent + fruitless, min(2 * self._budget, MOST_TICKS)

    @abstractmethod
    def _run(self, ticks: int) -> int:
        """Work for about so many ticks, and `_offer` what is found. Returns the ticks spent."""

    def _offer(self, rows: I64, device: str = "cpu") -> None:
        self.found += len(rows)
        self.new += self._collector.take(rows, self.name, device)
