"""Parses the `device` option, and finds the devices that it names."""

import logging
import re
from typing import NamedTuple, Protocol

from gpusat.backends.base import Device
from gpusat.backends.cpu.device import Cpu
from gpusat.control import starting_up
from gpusat.engine.gpus import gpu, working_gpus
from gpusat.errors import DeviceError, OptionError


class Pool(Protocol):
    """Devices that come and go during a run."""

    def members(self) -> list[Device]:
        """The devices that can work now. Raises DeviceError if none can be expected any more."""

    def close(self) -> None: ...


class Devices(NamedTuple):
    chosen: tuple[Device, ...]
    # The local CPU, with `auto`, `all` or a cluster. It takes work too small to fill a GPU, and
    # takes over when the last local device fails.
    fallback: Cpu | None = None
    pool: Pool | None = None  # if set, `chosen` is just its initial members, and may be empty

    @property
    def name(self) -> str:
        return "cluster" if self.pool else ",".join(device.name for device in self.chosen)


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


def select(option: str, threads: int) -> Devices:
    names, cpu = names_in(option), Cpu(threads)
    if names == ["cpu"]:
        return Devices((cpu,))
    with starting_up():
        if names not in (["auto"], ["all"]):
            try:
                named = [cpu if name == "cpu" else gpu(int(name[5:] or 0)) for name in names]
            except DeviceError as error:
                raise DeviceError(f"{error}; or use --device cpu") from None
            return Devices(tuple(dict.fromkeys(named)))
        gpus, faults = working_gpus(1 if names == ["auto"] else None)
    for fault in faults[: None if gpus else 1]:
        logging.getLogger("gpusat").info(
            "%s: %s", "skipping a GPU" if gpus else "using the CPU", fault
        )
    if not gpus:
        return Devices((cpu,))
    return Devices(gpus if names == ["auto"] else (*gpus, cpu), cpu)
