"""What the sessions of one GPU share: its limits, its compiled kernels and its streams."""

import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import cupy

from gpusat.backends.base import Session
from gpusat.backends.cuda import source
from gpusat.backends.cuda.shapes import Limits
from gpusat.control import starting_up
from gpusat.errors import DeviceError, GpusatError


def first_line(error: BaseException) -> str:
    return next(iter(str(error).strip().splitlines()), type(error).__name__)


class Context:
    def __init__(self, index: int) -> None:
        self.index, self.name = index, f"cuda:{index}"
        with self.current() as device:
            self.limits = Limits.of(device.attributes)
        self._lock = threading.RLock()
        self._kernels: dict[source.Variant, Any] = {}
        self._idle_streams: list[Any] = []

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
        """A stream from a pool, because CuPy reuses freed memory only on the stream that had it."""
        idle = self._idle_streams
        stream = idle.pop() if idle else cupy.cuda.Stream(non_blocking=True)
        weakref.finalize(session, idle.append, stream)
        return stream
