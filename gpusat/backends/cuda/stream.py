"""A CUDA stream, with the ways to time its work and to read its results.

CUDA's own waits spin, and so take a core from the CPU's searches. Only a blocking event sleeps, so
every wait here is for one of those.
"""

from typing import Any

import cupy
import numpy as np

from gpusat.program.arrays import Array

MAX_PITCH = (1 << 31) - 1  # the longest stride, in bytes, that CUDA's strided copy takes


class Stopwatch:
    """Times the work queued inside a `with` block, by the GPU's own clock.

    The run's clock would not do: it stands still while any of its threads compiles.
    """

    def __init__(self) -> None:
        self._start, self._end = cupy.cuda.Event(), cupy.cuda.Event(block=True)

    def __enter__(self) -> None:
        self._start.record()

    def __exit__(self, error: object, *_: object) -> None:
        if not error:
            self._end.record()

    def seconds(self) -> float:
        """How long that work took, once it has ended."""
        self._end.synchronize()
        return max(cupy.cuda.get_elapsed_time(self._start, self._end) / 1000, 1e-6)


class Stream:
    def __init__(self) -> None:
        self.cuda = cupy.cuda.Stream(non_blocking=True)
        self.launch_watch, self.batch_watch = Stopwatch(), Stopwatch()

    def wait(self) -> None:
        """Sleep until this stream's queued work is done."""
        done = cupy.cuda.Event(block=True, disable_timing=True)
        done.record(self.cuda)
        done.synchronize()

    def download(self, view: Any) -> Array:
        """A host copy of a view that is contiguous, except perhaps along its first axis.

        For such a view, CuPy's `get` would first compile and launch a copy kernel.
        """
        self.wait()
        if view.flags.c_contiguous:
            return view.get()
        pitch, height = view.strides[0], len(view)
        if pitch > MAX_PITCH:
            return np.stack([view[i].get() for i in range(height)])
        runtime, host = cupy.cuda.runtime, np.empty(view.shape, view.dtype)
        width, kind = host.strides[0], runtime.memcpyDeviceToHost
        runtime.memcpy2DAsync(
            host.ctypes.data, width, view.data.ptr, pitch, width, height, kind, self.cuda.ptr
        )
        self.wait()
        return host
