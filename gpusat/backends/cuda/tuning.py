"""Autotuning: chooses a kernel variant, a block size and a batch size from timed launches.

A run begins in the best guess. Once it has lasted long enough to repay the effort, each choice is
timed on a sample: one short launch of each stage, whose results are thrown away. A real batch of
the best guess says how many such launches make a whole trial.
"""

import math
import threading
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

from gpusat.backends.cuda.shapes import Shape

TUNE_AFTER_SECONDS = 0.25  # of real batches
SAMPLE_DIVISOR = 32  # a sample's launch has this many times fewer rounds than a real one
LONGEST_SAMPLE_SECONDS = 1.0  # a choice whose sample might take longer is not tried
NEARLY_AS_FAST = 0.95  # this close to the best rate, the smaller batch wins
# Stopping a run loses the batches in flight. So a faster choice with longer batches is taken only
# if they are short anyway, or not much longer than the shortest, or a small part of the run so far.
SHORT_BATCH_SECONDS = 2.0
TIMES_THE_SHORTEST = 2
SHARE_OF_RUN, LONG_BATCH_SECONDS = 1 / 8, 60.0


class Choice(NamedTuple):
    shape: Shape
    wave: int  # the tiles that run at the same time; the smallest batch


class Timing(NamedTuple):
    """The seconds that some tiles took, in the stages that cannot pause and in those that can."""

    tiles: int
    fixed: float
    pausing: float


# From a shape, a number of tiles and each stage's rounds to their timing; None if the run stopped.
Sample: TypeAlias = Callable[[Shape, int, list[int]], Timing | None]


class Tuner:
    """Chooses how to run one program on one GPU. That program's sessions share it."""

    def __init__(self, shapes: list[Shape]) -> None:
        self.shapes = shapes
        self._lock = threading.Lock()  # held by the session that is tuning
        self._spent = 0.0
        self._batch = Timing(0, 0, 0)  # the largest real batch before tuning began
        self._rounds: list[int] = []  # of each stage; the same in every sample
        self._samples: dict[Choice, Timing] = {}  # the best guess first
        self._estimates: dict[Choice, tuple[float, float]] = {}  # tiles a second, seconds a wave

    def record(self, batch: Timing) -> None:
        """Note a real batch that filled the device and ran to its end."""
        self._spent += batch.fixed + batch.pausing
        if not self._samples and batch.tiles >= self._batch.tiles:
            self._batch = batch

    @property
    def due(self) -> bool:
        return not self._estimates and self._spent > TUNE_AFTER_SECONDS

    def tune(self, choices: Iterable[Choice], rounds: list[int], sample: Sample) -> None:
        """Time the choices, of which the first is the best guess, unless another session is at it.

        `rounds` are those of each stage's real launches. After a stop, a later call goes on.
        """
        if not self._lock.acquire(blocking=False):
            return
        try:
            self._rounds = self._rounds or [max(r // SAMPLE_DIVISOR, 1) for r in rounds]
            for choice in choices:
                # Short trials run several waves to a batch, and are timed like that.
                tiles = max(self._batch.tiles // choice.wave, 1) * choice.wave
                if choice in self._samples or self._too_long(tiles):
                    continue
                # Twice, since a kernel's first launch is slower and the host can be delayed.
                one, two = (sample(choice.shape, tiles, self._rounds) for _ in range(2))
                if one is None or two is None:
                    return
                self._samples[choice] = min(one, two, key=lambda t: (t.fixed + t.pausing) / t.tiles)
            self._estimates = {choice: self._estimate(choice) for choice in self._samples}
        finally:
            self._lock.release()

    def _too_long(self, tiles: int) -> bool:
        if (guess := next(iter(self._samples.values()), None)) is None:
            return False
        return (guess.fixed + guess.pausing) * tiles / guess.tiles > LONGEST_SAMPLE_SECONDS

    def _estimate(self, choice: Choice) -> tuple[float, float]:
        guess, sample = next(iter(self._samples.values())), self._samples[choice]
        whole = self._batch.pausing * guess.tiles / self._batch.tiles
        launches = max(whole / guess.pausing, 1) if guess.pausing else 1
        rate = sample.tiles / (sample.fixed + launches * sample.pausing)
        return rate, min(choice.wave, sample.tiles) / rate

    def best(self, tiles: float = math.inf) -> Choice | None:
        """The fastest choice for so many tiles, with short enough batches. None until tuned."""
        if not (estimates := self._estimates):
            return None
        longest = max(
            SHORT_BATCH_SECONDS,
            TIMES_THE_SHORTEST * min(seconds for _, seconds in estimates.values()),
            min(SHARE_OF_RUN * self._spent, LONG_BATCH_SECONDS),
        )
        # Part of a wave takes about as long as all of it.
        rates = {
            c: min(rate, tiles / seconds)
            for c, (rate, seconds) in estimates.items()
            if seconds <= longest
        }
        enough = NEARLY_AS_FAST * max(rates.values())
        return min((c for c in rates if rates[c] >= enough), key=lambda c: (c.wave, -rates[c]))
