"""What the sessions of one GPU share: its limits, its compiled kernels and its streams."""

import re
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
from gpusat.program.arrays import Array
from gpusat.system.control import starting_up


def error_line(error: BaseException) -> str:
    """The line that says what went wrong. A compiler's log may begin with warnings."""
    lines = str(error).strip().splitlines() or [type(error).__name__]
    return next((line.strip() for line in lines if re.search(r"\berror ?:", line)), lines[0])


class CudaContext:
    def __init__(self, index: int) -> None:
        self.index, self.name = index, f"cuda:{index}"
        with self.current() as device:
            self.limits = Limits.of(device.attributes)
            self._streams = [Stream()]  # the first is for uploads
        # Held to queue a launch. Holding it for longer keeps other sessions off the GPU.
        self.lock = threading.RLock()
        self._kernels: dict[source.Variant, Any] = {}
        self._idle_streams: list[Stream] = []
        self._streams_lock = threading.Lock()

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
            raise DeviceError(f"{self.name} failed: {error_line(error)}") from error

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
        with self._streams_lock:
            if not idle:
                idle.append(stream := Stream())
                self._streams.append(stream)
            stream = idle.pop()
        weakref.finalize(session, idle.append, stream)
        return stream

    def upload(self, array: Array) -> Any:
        """A copy on the GPU, which any stream may read at once."""
        with self._streams_lock, self._streams[0].cuda:
            copy = cupy.asarray(array)
            self._streams[0].wait()
        return copy

    def wait(self) -> None:
        """Sleep until all the work that has been queued is done."""
        for stream in self._streams:
            stream.wait()
