"""Finds CUDA devices, and holds what a device's sessions share: kernels and clause tables."""

import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import cupy
import numpy as np

from gpusat.backends.base import Device, Session
from gpusat.backends.cuda import source
from gpusat.backends.cuda.shapes import Limits, Tuner, candidates
from gpusat.control import starting_up
from gpusat.errors import DeviceError, GpusatError
from gpusat.program import Program


def first_line(error: BaseException) -> str:
    return next(iter(str(error).strip().splitlines()), type(error).__name__)


def count() -> int:
    try:
        return cupy.cuda.runtime.getDeviceCount()
    except Exception as error:  # no driver, an old one, or a missing library
        raise DeviceError(f"CUDA cannot start ({first_line(error)})") from None


class Cuda(Device):
    sessions = 2  # on separate streams: one's kernels run while the other reads its results

    def __init__(self, index: int) -> None:
        self.index, self.name = index, f"cuda:{index}"
        with self.current() as device:
            self.limits = Limits.of(device.attributes)
        self._lock = threading.RLock()
        self._kernels: dict[source.Variant, Any] = {}
        self._idle_streams: list[Any] = []
        self._latest: tuple[Program, dict[int, Any], Tuner] | None = None

    @property
    def groups_at_once(self) -> int:
        return 8 * self.limits.processors

    @contextmanager
    def current(self) -> Iterator[Any]:
        """Make this the thread's device. CuPy's errors share no base class, so all are caught."""
        try:
            with cupy.cuda.Device(self.index) as device:
                yield device
        except GpusatError:
            raise
        except Exception as error:
            raise DeviceError(f"{self.name} failed: {first_line(error)}") from error

    def kernel(self, variant: source.Variant) -> Any:
        with self._lock:
            if variant not in self._kernels:
                with starting_up():
                    kernel = cupy.RawKernel(source.text(variant), variant.kernel, source.OPTIONS)
                    kernel.compile()
                    if variant.shared:
                        kernel.max_dynamic_shared_size_bytes = self.limits.shared_per_block
                self._kernels[variant] = kernel
            return self._kernels[variant]

    def stream_for(self, session: Session) -> Any:
        """Streams are used again, because CuPy keeps freed memory for the stream that had it."""
        idle = self._idle_streams
        stream = idle.pop() if idle else cupy.cuda.Stream(non_blocking=True)
        weakref.finalize(session, idle.append, stream)
        return stream

    def open_every_way(self, program: Program, seed: int) -> list[Session]:
        shapes = candidates(program, self.limits)
        return [self.open(program, seed, Tuner([shape])) for shape in shapes]

    def open(self, program: Program, seed: int, tuner: Tuner | None = None) -> Session:
        from gpusat.backends.cuda.session import CudaSession

        with self._lock, self.current() as device:
            if self._latest is None or self._latest[0] is not program:
                self._latest = None  # frees the old tables first
                arguments = [argument for stage in program.stages for argument in stage.arguments]
                arrays = {id(a): a for a in arguments if isinstance(a, np.ndarray)}
                tables = {key: cupy.asarray(array) for key, array in arrays.items()}
                device.synchronize()  # the sessions' streams do not wait for the uploads' one
                self._latest = program, tables, Tuner(candidates(program, self.limits))
            return CudaSession(self, seed, program, self._latest[1], tuner or self._latest[2])

    def describe(self) -> dict[str, object]:
        with self.current() as device:
            return {
                "device": self.name,
                "model": cupy.cuda.runtime.getDeviceProperties(self.index)["name"].decode(),
                "target": f"sm_{device.compute_capability}",
                "multiprocessors": self.limits.processors,
                "memory_bytes": device.mem_info[1],
                "driver": cupy.cuda.runtime.driverGetVersion(),
                "cupy": cupy.__version__,
            }
