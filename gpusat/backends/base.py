"""What the engine asks of a device."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from gpusat.backends.tally import Tally
from gpusat.program.stages import Program

ShouldStop: TypeAlias = Callable[[], bool]


class Goal(NamedTuple):
    """What a range of trials should return beyond its totals, and when it may stop."""

    models: int = 0  # distinct models to bring back; a range may end early once it has them
    race: bool = False  # any model will do, not only that of the winning trial
    # For one long walk run in parts: pause at this many flips, and resume from the last pause.
    pause_at: int | None = None
    resume: bool = False

    @property
    def first_only(self) -> bool:
        return self.models == 1


class Session(ABC):
    """One program, set up on one device, for use by one thread at a time."""

    fill: int  # the fewest trials that keep the device busy
    busy_seconds = 0.0  # set by a remote session: its last range's time without the queueing

    @abstractmethod
    def run(self, first: int, end: int, goal: Goal, stopped: ShouldStop) -> Tally | None:
        """Run trials `first` to `end - 1`. None if `stopped()` came true before they were done."""


class Device(ABC):
    name: str
    sessions: int  # how many should run at once
    range_seconds = 0.05  # how long a range of trials should take

    @property
    def groups_at_once(self) -> int:
        """About how many groups keep all of it busy."""
        return self.sessions

    @abstractmethod
    def open(self, program: Program, seed: int) -> Session: ...

    def open_every_way(self, program: Program, seed: int) -> list[Session]:
        """A session for each launch shape that the device might choose, for the self-test."""
        return [self.open(program, seed)]

    @abstractmethod
    def describe(self) -> dict[str, object]:
        """Facts about the hardware, for `gpusat devices` and benchmark reports."""
