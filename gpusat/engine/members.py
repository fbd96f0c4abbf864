"""How a problem declares the members of its race. Imports nothing heavy."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto
from importlib import import_module
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

if TYPE_CHECKING:
    from gpusat.engine.context import RunContext
    from gpusat.engine.devices import Devices
    from gpusat.system.control import Control

C = TypeVar("C", bound="RunContext")


class Place(Flag):
    """Where a member can run."""

    CORES = auto()
    GPUS = auto()
    CLUSTER = auto()
    ANYWHERE = CORES | GPUS | CLUSTER


class Slot(NamedTuple):
    """What the race gives to one thread of a member."""

    name: str
    copy: int  # tells apart the member's threads on the cores
    control: "Control"  # its `stopped()` also waits for this thread's turn on a core
    devices: "Devices"  # the CPU, or else the GPUs or the cluster


@dataclass(frozen=True)
class Member(Generic[C]):
    """One search of a race. `search` runs on a thread of its own, until its control stops."""

    name: str
    search: Callable[[C, Slot], object]
    # Its percentage of the cores, given its name. 0 at the start leaves it out of the race.
    share: Callable[[C, str], float]
    places: Place = Place.CORES
    most_cores: Callable[[C], float] = lambda context: 1
    parallel: bool = False  # one thread gets all its cores as `devices`, where copies get one each
    expendable: bool = False  # the race survives the failure of its child process
    counts_trials: bool = True  # if not, a race with a limit on trials does not wait for it
    wanted: Callable[[C], bool] = lambda context: True  # it begins then, and ends when it is not
    summary: str = ""  # for `--help`, if it can be asked for by name


def every_core(context: "RunContext") -> float:
    """The `most_cores` of a member that has a use for any number."""
    return math.inf


def search_in(module: str) -> Callable[["RunContext", Slot], None]:
    """The function `search` of a module, which is imported only if it runs."""

    def search(context: "RunContext", slot: Slot) -> None:
        from gpusat.system.control import importing

        with importing():
            loaded = import_module(module)
        loaded.search(context, slot)

    return search
