"""A GPU as a `Device`: uploads a program's tables once, and opens sessions on them."""

import threading
from typing import Any

import cupy
import numpy as np

from gpusat.backends.base import Device, Session
from gpusat.backends.cuda.context import CudaContext, first_line
from gpusat.backends.cuda.session import CudaSession
from gpusat.backends.cuda.shapes import candidates
from gpusat.backends.cuda.tuning import Tuner
from gpusat.errors import DeviceError
from gpusat.program.stages import Program

OLDEST_FOR_CUDA_13 = 7, 5  # the compute capability of Turing


def count() -> int:
    try:
        return cupy.cuda.runtime.getDeviceCount()
    except Exception as error:  # no driver, an old one, or a missing library
        raise DeviceError(f"CUDA cannot start ({first_line(error)})") from None


def needs_cuda_12(index: int) -> bool:
    """Whether CuPy is built for CUDA 13 or later, which cannot compile for so old a GPU."""
    runtime = cupy.cuda.runtime
    try:
        properties = runtime.getDeviceProperties(index)
        too_old = (properties["major"], properties["minor"]) < OLDEST_FOR_CUDA_13
        return too_old and runtime.runtimeGetVersion() >= 13000
    except Exception:  # the caller already has a fault to report
        return False


class Cuda(Device):
    sessions = 2  # on separate streams: one's kernels run while the other reads its results

    def __init__(self, index: int) -> None:
        self._context = CudaContext(index)
        self.index, self.name, self.limits = index, self._context.name, self._context.limits
        self._lock = threading.RLock()
        self._latest: tuple[Program, dict[int, Any], Tuner] | None = None

    @property
    def groups_at_once(self) -> int:
        return 8 * self.limits.processors

    def open_every_way(self, program: Program, seed: int) -> list[Session]:
        shapes = candidates(program, self.limits)
        return [self.open(program, seed, Tuner([shape])) for shape in shapes]

    def open(self, program: Program, seed: int, tuner: Tuner | None = None) -> Session:
        with self._lock, self._context.current() as device:
            if self._latest is None or self._latest[0] is not program:
                self._latest = None  # frees the old tables first
                arguments = [argument for stage in program.stages for argument in stage.arguments]
                arrays = {id(a): a for a in arguments if isinstance(a, np.ndarray)}
                tables = {key: cupy.asarray(array) for key, array in arrays.items()}
                device.synchronize()  # the sessions' non-blocking streams would not wait for these
                self._latest = program, tables, Tuner(candidates(program, self.limits))
            return CudaSession(
                self._context, seed, program, self._latest[1], tuner or self._latest[2]
            )

    def describe(self) -> dict[str, object]:
        with self._context.current() as device:
            return {
                "device": self.name,
                "model": cupy.cuda.runtime.getDeviceProperties(self.index)["name"].decode(),
                "target": f"sm_{device.compute_capability}",
                "multiprocessors": self.limits.processors,
                "memory_bytes": device.mem_info[1],
                "driver": cupy.cuda.runtime.driverGetVersion(),
                "cupy": cupy.__version__,
            }
