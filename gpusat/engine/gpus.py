"""Finds the GPUs that work, and says what is wrong with the others. Safe on any thread."""

import ctypes
import os
import sys
import threading
from collections.abc import Callable
from functools import update_wrapper
from importlib.util import find_spec
from typing import Generic, ParamSpec, TypeVar

from gpusat.backends.base import Device, Goal
from gpusat.errors import DeviceError, quote
from gpusat.system.control import importing

INSTALL = "install gpusat[cuda13], or gpusat[cuda12] for a CUDA 12 driver, a V100 or an older GPU"
TOO_OLD = "CUDA 13 cannot compile for this GPU; uninstall cupy-cuda13x and install gpusat[cuda12]"
OLD_DRIVER = "update the driver or, if nvidia-smi shows CUDA 12, use gpusat[cuda12] instead"
FORKED = "CUDA cannot be used after a fork; start processes with multiprocessing's 'spawn' method"

_P = ParamSpec("_P")
_R = TypeVar("_R")
_started_in: int | None = None  # the process that started CUDA; its forked children cannot use it


class _PerProcess(Generic[_P, _R]):
    """Like `functools.cache`, but threads wait for one call, and a forked child starts afresh.

    The child keeps its parent's results, unused, because freeing them would call CUDA.
    """

    def __init__(self, function: Callable[_P, _R]) -> None:
        update_wrapper(self, function)
        self._function = function
        self._results: dict[object, _R] = {}
        self._locks: dict[int, threading.Lock] = {}  # a lock can be inherited in its held state

    def __call__(self, *arguments: _P.args, **keywords: _P.kwargs) -> _R:
        key = os.getpid(), *arguments, *keywords.values()
        with self._locks.setdefault(os.getpid(), threading.Lock()):
            if key not in self._results:
                self._results[key] = self._function(*arguments, **keywords)
            return self._results[key]

    def cache_clear(self) -> None:
        self._results.clear()


def _forked() -> bool:
    return _started_in not in (None, os.getpid())


def _gpu_count() -> int:
    global _started_in
    if _forked():
        raise DeviceError(FORKED)
    if "cupy" not in sys.modules and find_spec("cupy") is None:
        raise DeviceError(why_no_gpu())
    try:
        with importing():
            from gpusat.backends.cuda import device
    except Exception as error:  # CuPy raises several kinds when a library is missing
        reason = quote(str(error).strip(), 80)
        raise DeviceError(f"CuPy cannot be imported ({reason}); {INSTALL}") from None
    _started_in = os.getpid()
    try:
        if count := device.count():
            return count
        raise DeviceError("no CUDA device is visible")
    except DeviceError as error:
        old_driver = "InsufficientDriver" in str(error) and has_driver()
        advice = OLD_DRIVER if old_driver else "check nvidia-smi and CUDA_VISIBLE_DEVICES"
        raise DeviceError(f"{error}; {advice}") from None


def has_driver() -> bool:
    """Whether NVIDIA's driver library loads. Loading it does not initialise CUDA."""
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def why_no_gpu() -> str | None:
    """Why no GPU can work, or None if one may. Cheap: imports no CuPy and opens no context."""
    if _forked():
        return FORKED
    if "cupy" in sys.modules:
        return None
    if not has_driver():
        return "no NVIDIA driver was found"
    return None if find_spec("cupy") else f"CuPy is not installed; {INSTALL}"


@_PerProcess
def gpu(index: int) -> Device:
    """The GPU of that index, after a probe: it must compile and run one small kernel."""
    if index >= (count := _gpu_count()):
        raise DeviceError(f"there is no cuda:{index}; the last device is cuda:{count - 1}")
    from gpusat.algorithms.builder import Builder
    from gpusat.backends.cuda.device import Cuda, needs_cuda_12

    probe = Builder(1)
    try:
        device = Cuda(index)
        device.open(probe.finish(probe.start()), 0).run(0, 1, Goal(), lambda: False)
    except DeviceError as error:
        advice = TOO_OLD if needs_cuda_12(index) else f"check nvidia-smi, and {INSTALL}"
        raise DeviceError(f"{error}; {advice}") from None
    return device


@_PerProcess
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
