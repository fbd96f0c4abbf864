"""Parses the `device` option, and finds the devices that it names."""

import ctypes
import logging
import re
import sys
from functools import cache
from importlib.util import find_spec
from typing import NamedTuple, Protocol

from gpusat.backends.base import Device, Goal
from gpusat.backends.cpu.device import Cpu
from gpusat.control import starting_up
from gpusat.errors import DeviceError, OptionError, quote

INSTALL = "install gpusat[cuda13], or gpusat[cuda12] for a CUDA 12 driver"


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


def _gpu_count() -> int:
    if "cupy" not in sys.modules and find_spec("cupy") is None:
        raise DeviceError(f"CuPy is not installed; {INSTALL}")
    try:
        from gpusat.backends.cuda import device
    except Exception as error:  # CuPy raises several kinds when a library is missing
        reason = quote(str(error).strip(), 80)
        raise DeviceError(f"CuPy cannot be imported ({reason}); {INSTALL}") from None
    try:
        if count := device.count():
            return count
        raise DeviceError("no CUDA device is visible")
    except DeviceError as error:
        raise DeviceError(f"{error}; check nvidia-smi and CUDA_VISIBLE_DEVICES") from None


def _require_driver() -> None:
    """Importing CuPy takes longer than most solves, so look for the driver first."""
    if "cupy" not in sys.modules and find_spec("cupy") is not None:
        try:
            ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
        except OSError:
            raise DeviceError("no NVIDIA driver was found") from None


@cache
def gpu(index: int) -> Device:
    """The GPU of that index, after a probe: it must compile and run one small kernel."""
    if index >= (count := _gpu_count()):
        raise DeviceError(f"there is no cuda:{index}; the last device is cuda:{count - 1}")
    from gpusat.algorithms.builder import Builder
    from gpusat.backends.cuda.device import Cuda

    probe = Builder(1)
    try:
        device = Cuda(index)
        device.open(probe.finish(probe.start()), 0).run(0, 1, Goal(), lambda: False)
    except DeviceError as error:
        raise DeviceError(f"{error}; check nvidia-smi, and {INSTALL}") from None
    return device


@cache
def working_gpus(most: int | None = None) -> tuple[tuple[Device, ...], tuple[str, ...]]:
    """Up to `most` GPUs that work, and what is wrong with the others that were tried."""
    found: list[Device] = []
    faults: list[str] = []
    try:
        _require_driver()
        count = _gpu_count()
    except DeviceError as error:
        return (), (str(error),)
    for index in range(count):
        try:
            if len(found) != most:
                found.append(gpu(index))
        except DeviceError as error:
            faults.append(str(error))
    return tuple(found), tuple(faults)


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
