"""Parses the `device` option, and finds the devices that it names."""

import logging
import math
import re
import sys
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple, Protocol

from gpusat.backends.base import Device
from gpusat.backends.cpu.device import Cpu
from gpusat.engine.gpus import gpu, why_no_gpu, working_gpus
from gpusat.errors import DeviceError, OptionError
from gpusat.system.control import now, starting_up
from gpusat.system.detach import abandonable

# GPUs are opened once a run has lasted this long, if WORTH_OPENING times as much work is left.
COLD_DELAY_SECONDS, WARM_DELAY_SECONDS, WORTH_OPENING = 0.25, 0.01, 4
_log = logging.getLogger("gpusat")


class Pool(Protocol):
    """Devices that come and go during a run."""

    def members(self) -> list[Device]:
        """The devices that can work now. Raises DeviceError if none can be expected any more."""

    def close(self) -> None: ...


class Devices(NamedTuple):
    chosen: tuple[Device, ...]
    # The local CPU, with `auto`, `all` or a cluster. It takes work too small to fill a GPU, and
    # takes over when the last local device fails.
    fallback: Device | None = None
    pool: Pool | None = None  # if set, `chosen` is just its initial members, and may be empty
    late: "LateGpus | None" = None  # GPUs that join `chosen` if the run lasts
    optional: bool = False  # the GPUs only add to the CPU, so no run waits for them

    @property
    def name(self) -> str:
        return "cluster" if self.pool else ",".join(device.name for device in self.chosen)

    @property
    def is_cpu(self) -> bool:
        """Whether the CPU is the only device, now and later."""
        return not (self.pool or self.late) and self.name == "cpu"

    @property
    def cpu(self) -> Device | None:
        """The local CPU, unless the user has named GPUs alone."""
        return self.fallback or next((d for d in self.chosen if d.name == "cpu"), None)

    @property
    def includes_cpu(self) -> bool:
        """Whether the local CPU is meant to run trials, and not just to take over."""
        return not self.pool and any(device.name == "cpu" for device in self.chosen)

    def members(self, seconds_left: float = math.inf) -> list[Device]:
        """The devices that can work now. It opens the GPUs, if the work left is worth it."""
        if self.pool:
            return self.pool.members()
        return [*self.chosen, *(self.late.members(seconds_left) if self.late else ())]

    def accelerators(self) -> "Devices | None":
        """The cluster, or the GPUs that are open by now, if there are any. It has no fallback."""
        if self.pool:
            return self._replace(fallback=None)
        gpus = tuple(device for device in self.members() if device.name != "cpu")
        return Devices(gpus, optional=self.optional) if gpus else None

    def outlive(self, error: Exception) -> bool:
        """Whether this is the failure of GPUs, which the CPU can go on without."""
        return isinstance(error, DeviceError) and self.cpu is not None and not self.pool


def listed(names: Iterable[str]) -> str:
    """The names as a result's `device` has them: the GPUs in order, and then the CPU."""
    return ",".join(sorted(names, key=lambda name: (name == "cpu", name)))


def cpu_only(threads: int) -> Devices:
    return Devices((Cpu(threads),))


class LateGpus:
    """Opens GPUs in the background once a run has lasted a while. An easy run never does."""

    def __init__(self, most: int | None) -> None:
        self._most = most
        self._gpus: list[Device] = []
        # Starting CUDA takes about a second, which a program must wait for before it can exit.
        self._delay = WARM_DELAY_SECONDS if "cupy" in sys.modules else COLD_DELAY_SECONDS
        self._due = now() + self._delay

    def members(self, seconds_left: float) -> list[Device]:
        if now() >= self._due and seconds_left >= WORTH_OPENING * self._delay:
            self._due = math.inf
            abandonable(self._open).start()
        return self._gpus

    def _open(self) -> None:
        self._gpus = list(_working(self._most))


def names_in(option: object) -> list[str]:
    """The names in a `device` option. Only the syntax is checked; no device is opened."""
    names = [name.strip() for name in option.split(",")] if isinstance(option, str) else [""]
    if names not in (["auto"], ["all"]) and not all(
        re.fullmatch(r"cpu|cuda(:[0-9]{1,4})?", name) for name in names
    ):
        raise OptionError(
            f"device must be auto, all, cpu, cuda or a list like cuda:0,cpu, not {option!r:.40}"
        )
    return names


def _working(most: int | None) -> tuple[Device, ...]:
    gpus, faults = working_gpus(most)
    for fault in faults[: None if gpus else 1]:
        _log.info("%s: %s", "skipping a GPU" if gpus else "using the CPU", fault)
    return gpus


@cache
def _may_have_gpu(cupy_loaded: bool) -> bool:
    """Whether a GPU may work. It is cached, since the look would show in an easy solve's time."""
    return why_no_gpu() is None


def select(option: str, threads: int, lazily: bool = False) -> Devices:
    """The devices that the option names. With `lazily`, GPUs join `auto` and `all` later."""
    names, cpu = names_in(option), Cpu(threads)
    if names == ["cpu"]:
        return Devices((cpu,))
    most = 1 if names == ["auto"] else None
    if lazily and names in (["auto"], ["all"]):
        if _may_have_gpu("cupy" in sys.modules):
            return Devices((cpu,), cpu, late=LateGpus(most), optional=True)
        if _log.isEnabledFor(logging.INFO):
            _working(most)  # says why not
        return Devices((cpu,))
    with starting_up():
        if names not in (["auto"], ["all"]):
            try:
                named = [cpu if name == "cpu" else gpu(int(name[5:] or 0)) for name in names]
            except DeviceError as error:
                raise DeviceError(f"{error}; or use --device cpu") from None
            return Devices(tuple(dict.fromkeys(named)))
        gpus = _working(most)
    if not gpus:
        return Devices((cpu,))
    return Devices(gpus, cpu) if names == ["auto"] else Devices((*gpus, cpu), cpu, optional=True)
