"""What the engine asks of a device."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from gpusat.backends.tally import Tally
from gpusat.program import Program

ShouldStop: TypeAlias = Callable[[], bool]


class Goal(NamedTuple):
    models: int = 0  # distinct models to bring back; a range may end early once it has them
    race: bool = False  # any model will do
    # For a single walker: stop at this many flips; go on from this session's last stop.
    pause_at: int | None = None
    resume: bool = False

    @property
    def first_only(self) -> bool:
        return self.models == 1


class Session(ABC):
    """One program, set up on one device, for use by one thread at a time."""

    fill: int  # the fewest trials that keep the device busy
    busy_seconds = 0.0  # set by a session that waits in queues: what its last range really took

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
        """A session for each way in which the device might choose to run the program."""
        return [self.open(program, seed)]

    @abstractmethod
    def describe(self) -> dict[str, object]:
        """Facts about the hardware, for `gpusat devices` and benchmark reports."""
