"""A GPU as a `Device`: uploads a program's tables once, and opens sessions on them."""

import threading

import cupy

from gpusat.backends.base import Device, Session
from gpusat.backends.cuda.context import CudaContext, error_line
from gpusat.backends.cuda.session import CudaSession
from gpusat.backends.cuda.shapes import Shape, candidates
from gpusat.backends.cuda.tables import Tables
from gpusat.backends.cuda.tuning import Tuner
from gpusat.errors import DeviceError
from gpusat.program.stages import Program

OLDEST_FOR_CUDA_13 = 7, 5  # the compute capability of Turing


def count() -> int:
    try:
        return cupy.cuda.runtime.getDeviceCount()
    except Exception as error:  # no driver, an old one, or a missing library
        raise DeviceError(f"CUDA cannot start ({error_line(error)})") from None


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
        self._latest: tuple[Tables, Tuner] | None = None

    @property
    def groups_at_once(self) -> int:
        return self.limits.processors  # a block of warps to each group

    def open_every_way(self, program: Program, seed: int) -> list[Session]:
        tables, tuner = self._prepared(program)
        # A formula as small as the self-test's would get no cooperative shape by itself.
        more = [Shape(96, shared, True) for shared in (True, False) if tables.parallelism]
        return [self.open(program, seed, shape) for shape in dict.fromkeys(tuner.shapes + more)]

    def open(self, program: Program, seed: int, shape: Shape | None = None) -> Session:
        """A session that tunes itself, unless it is given its shape."""
        tables, tuner = self._prepared(program)
        with self._context.current():
            return CudaSession(self._context, seed, tables, Tuner([shape]) if shape else tuner)

    def _prepared(self, program: Program) -> tuple[Tables, Tuner]:
        with self._lock, self._context.current():  # where the previous tables are freed
            if self._latest is None or self._latest[0].program is not program:
                tables = Tables(self._context, program, self._latest[0] if self._latest else None)
                self._latest = tables, Tuner(candidates(program, self.limits, tables.parallelism))
            return self._latest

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
