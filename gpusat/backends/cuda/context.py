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
from gpusat.backends.cuda.stream import Stream
from gpusat.errors import DeviceError, GpusatError
from gpusat.system.control import starting_up


def first_line(error: BaseException) -> str:
    return next(iter(str(error).strip().splitlines()), type(error).__name__)


class CudaContext:
    def __init__(self, index: int) -> None:
        self.index, self.name = index, f"cuda:{index}"
        with self.current() as device:
            self.limits = Limits.of(device.attributes)
        # Held to queue a launch. Holding it for longer keeps other sessions off the GPU.
        self.lock = threading.RLock()
        self._kernels: dict[source.Variant, Any] = {}
        self._idle_streams: list[Stream] = []

    @contextmanager
    def current(self) -> Iterator[Any]:
        """Make this the thread's device. CuPy's errors share no base class, so all are caught.

        Selecting a device opens a context on it, and every thread begins on GPU 0. So, unlike
        `with cupy.cuda.Device(...)`, this goes back only to a device that the thread was using.
        """
        try:
            previous = cupy.cuda.Device() if cupy.cuda.driver.ctxGetCurrent() else None
            try:
                device = cupy.cuda.Device(self.index)
                device.use()
                yield device
            finally:
                if previous is not None:
                    previous.use()
        except GpusatError:
            raise
        except Exception as error:
            raise DeviceError(f"{self.name} failed: {first_line(error)}") from error

    def kernel(self, variant: source.Variant) -> Any:
        with self.lock:
            if variant not in self._kernels:
                with starting_up():
                    kernel = cupy.RawKernel(source.text(variant), variant.kernel, source.OPTIONS)
                    kernel.compile()
                    if variant.shared:
                        kernel.max_dynamic_shared_size_bytes = self.limits.shared_per_block
                self._kernels[variant] = kernel
            return self._kernels[variant]

    def stream_for(self, session: Session) -> Stream:
        """A stream from a pool, because CuPy reuses freed memory only on the stream that had it.

        Also, destroying a stream or an event from a thread that is on GPU 0 could open that GPU.
        """
        idle = self._idle_streams
        stream = idle.pop() if idle else Stream()
        weakref.finalize(session, idle.append, stream)
        return stream
