"""The devices that `selftest` and `bench` examine. They are all opened before any work begins."""

import logging
from typing import NamedTuple

from gpusat.backends.base import Device
from gpusat.backends.cpu.device import Cpu
from gpusat.engine import gpus
from gpusat.engine.devices import names_in, select
from gpusat.system.control import starting_up


class Hardware(NamedTuple):
    devices: tuple[Device, ...]
    faults: tuple[str, ...]  # why a GPU that was asked for, and seems to be there, cannot be used


def open_hardware(option: str, threads: int) -> Hardware:
    names = names_in(option)
    if names not in (["auto"], ["all"]):
        return Hardware(select(option, threads).chosen, ())
    with starting_up():
        found, faults = gpus.working_gpus(1 if names == ["auto"] else None)
    if found and names == ["auto"]:
        return Hardware(found, ())
    if found or gpus.has_driver():
        return Hardware((*found, Cpu(threads)), faults)
    logging.getLogger("gpusat").info("using the CPU: %s", faults[0])
    return Hardware((Cpu(threads),), ())
