"""Finds the GPUs that work, and says what is wrong with the others."""

import ctypes
import sys
from functools import cache
from importlib.util import find_spec

from gpusat.backends.base import Device, Goal
from gpusat.errors import DeviceError, quote

INSTALL = "install gpusat[cuda13], or gpusat[cuda12] for a CUDA 12 driver"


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


def has_driver() -> bool:
    """Whether NVIDIA's driver library loads. Loading it does not initialise CUDA."""
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def why_no_gpu() -> str | None:
    """Why no GPU can work, or None if one may. Cheap: imports no CuPy and opens no context."""
    if "cupy" in sys.modules:
        return None
    if find_spec("cupy") is None:
        return f"CuPy is not installed; {INSTALL}"
    return None if has_driver() else "no NVIDIA driver was found"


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
    if reason := why_no_gpu():  # importing CuPy takes longer than most solves
        return (), (reason,)
    try:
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
