"""A test double for the part of CuPy that gpusat uses. The real kernel text runs on the host.

It is stricter than CuPy: whatever would silently go wrong on a GPU raises Misuse here.
"""

import ctypes
import os
import random
import re
import sys
import threading
import time
import weakref
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import ModuleType, SimpleNamespace
from unittest import mock

import numpy as np

from gpusat.system.detach import has_abandoned_work
from tests.common import wait_until
from tests.cuda import toolchain

SANITIZE = bool(os.environ.get("GPUSAT_TEST_SANITIZE"))
GUARD = b"" if SANITIZE else b"\xa5" * 1024  # a canary around each array; ASan has its own
DEFAULT_SHARED = 48 << 10
DEVICE_TO_HOST = 2
CUDA_VERSION = 13000


class Misuse(BaseException):
    """Not an Exception, so that the back end cannot take it for a failing device."""


class OutOfMemoryError(MemoryError):
    pass


class CUDARuntimeError(RuntimeError):
    pass


def require(condition, message):
    if not condition:
        raise Misuse(message)


@dataclass
class Gpu:
    """One emulated device. They are tiny, so that small runs take many batches."""

    processors: int = 2
    threads: int = 256  # for each processor
    shared: int = 100 << 10
    memory: int = 64 << 20
    hidden: int = 0  # memory that is reported as free, but that another process takes first
    fail_after: int | None = None  # launches that succeed before the device fails
    capability: tuple = (8, 0)
    taken: bool = False  # in exclusive mode, and in use by another process
    headers: bool = True  # whether the CUDA runtime's headers are installed
    opened: bool = False  # whether this process has a context on it
    used: int = 0
    refusals: int = 0
    streams: int = 0
    launches: list = field(default_factory=list)  # (kernel, grid, block, shared bytes)

    def clock(self):
        return time.perf_counter()

    def allocate(self, size):
        return np.random.default_rng().integers(0, 256, size, np.uint8)

    def execute(self, kernel, arguments, blocks, threads, shared_bytes):
        packed = [_packed(argument) for argument in arguments]
        pointers = (ctypes.c_char_p * len(packed))(*packed)
        kernel._launch(pointers, blocks, threads, shared_bytes, random.getrandbits(64))


gpus = []
_thread = threading.local()
_lock = threading.RLock()
_started_in = None  # the process that first called CUDA


def _start():
    global _started_in
    _started_in = _started_in or os.getpid()
    if _started_in != os.getpid():
        raise CUDARuntimeError("cudaErrorInitializationError: initialization error")


def _index():
    return getattr(_thread, "index", 0)


def _set_device(index):
    """Since CUDA 12, this opens a context."""
    _start()
    if gpus[index].taken:
        raise CUDARuntimeError("cudaErrorDevicesUnavailable: device(s) is/are busy or unavailable")
    _thread.index, gpus[index].opened = index, True


def _current():
    """The thread's GPU. Almost any call opens a context on it, if there is none."""
    _set_device(_index())
    return gpus[_index()]


class Device:
    def __init__(self, device=None):
        self.id = _index() if device is None else device
        self._gpu = gpus[self.id]

    def __enter__(self):
        self._outer = _index()
        if self.id != self._outer:
            _set_device(self.id)
        return self

    def __exit__(self, *_):
        _set_device(self._outer)

    def use(self):
        _set_device(self.id)
        return self

    @property
    def compute_capability(self):
        with self:
            return "".join(map(str, self._gpu.capability))

    @property
    def mem_info(self):
        with self:
            return self._gpu.memory - self._gpu.used, self._gpu.memory

    @property
    def attributes(self):
        return {
            "MultiProcessorCount": self._gpu.processors,
            "MaxThreadsPerMultiProcessor": self._gpu.threads,
            "MaxBlocksPerMultiprocessor": 16,
            "MaxRegistersPerMultiprocessor": 1 << 16,
            "MaxSharedMemoryPerMultiprocessor": self._gpu.shared + 1024,
            "MaxSharedMemoryPerBlockOptin": self._gpu.shared,
        }


class Stream:
    def __init__(self, non_blocking=False):
        self._device = _index()
        self.ptr, self._queued = id(self), False
        _current().streams += 1

    def __enter__(self):
        require(self._device == _index(), "a stream of another device")
        vars(_thread).setdefault("streams", []).append(self)

    def __exit__(self, error, *_):
        _thread.streams.pop()
        queued, self._queued = self._queued, False
        require(error or not queued, "kernels were left running on memory that may be freed")


def _stream():
    """The thread's current stream, or a stand-in for the default one."""
    default = vars(_thread).setdefault("default_stream", SimpleNamespace(_queued=False))
    return (getattr(_thread, "streams", None) or [default])[-1]


class Event:
    """The only way to wait here. CuPy's streams and devices have a `synchronize` that spins."""

    def __init__(self, block=False, disable_timing=False):
        self._gpu, self._time, self._done = _current(), None, False
        self._sleeps, self._timed = block, not disable_timing

    def record(self, stream=None):
        require(self._gpu is _current(), "an event of another device")
        self._time, self._done = self._gpu.clock() if self._timed else None, False
        self._stream = stream or _stream()

    def synchronize(self):
        require(self._sleeps, "a wait that spins")
        self._done = True
        if self._stream is _stream():  # another thread's stream may have more work by now
            self._stream._queued = False


def get_elapsed_time(start, end):
    require(start._time is not None and end._done, "an event that may not have happened yet")
    return 1000 * (end._time - start._time)


class ndarray:
    def __init__(self, memory, device, owner=None):
        self._memory, self._device, self._owner = memory, device, owner

    def _here(self):
        require(gpus[self._device] is _current(), "an array of another device")
        return self._memory

    shape = property(lambda self: self._memory.shape)
    strides = property(lambda self: self._memory.strides)
    dtype = property(lambda self: self._memory.dtype)
    flags = property(lambda self: self._memory.flags)
    data = property(lambda self: SimpleNamespace(ptr=self._here().ctypes.data))

    def __len__(self):
        return len(self._memory)

    def __getitem__(self, part):
        return ndarray(self._memory[part], self._device, self)

    def fill(self, value):
        require(value == 0 and self.flags.c_contiguous, "CuPy would compile a kernel to fill this")
        self._here().fill(value)

    def get(self):
        require(self.flags.c_contiguous, "CuPy would compile a kernel to copy this view")
        require(not _stream()._queued, "a copy that spins until the queue is done")
        return self._here().copy()


def _memcpy_2d(target, target_pitch, source, source_pitch, width, height, kind, stream):
    require(kind == DEVICE_TO_HOST, "a copy in another direction")
    require(width <= min(target_pitch, source_pitch) and source_pitch < 1 << 31, "a bad pitch")
    require(not _stream()._queued, "a copy that spins until the queue is done")
    for row in range(height):
        ctypes.memmove(target + row * target_pitch, source + row * source_pitch, width)
    _stream()._queued = True


def _release(gpu, size):
    with _lock:
        gpu.used -= size


def empty(shape, dtype):
    gpu, size = _current(), int(np.prod(shape)) * np.dtype(dtype).itemsize
    with _lock:
        if gpu.used + gpu.hidden + size > gpu.memory:
            gpu.refusals += 1
            raise OutOfMemoryError(f"Out of memory allocating {size:,} bytes")
        gpu.used += size
    garbage = gpu.allocate(size + 2 * len(GUARD))
    before, memory, after = np.split(garbage, [len(GUARD), len(GUARD) + size])
    before[:] = after[:] = np.frombuffer(GUARD, np.uint8)
    array = ndarray(memory.view(dtype).reshape(shape), _index())
    array._guards = before, after
    weakref.finalize(array, _release, gpu, size)
    return array


def asarray(a):
    array = empty(a.shape, a.dtype)
    array._memory[...] = a
    _stream()._queued = True
    return array


def _packed(argument):
    """An argument's bytes, as CuPy would pass them."""
    if isinstance(argument, ndarray):
        require(argument._here().flags.c_contiguous, "strides are ignored")
        return np.uint64(argument._memory.ctypes.data).tobytes()
    if isinstance(argument, np.ndarray):
        require(argument.size == 1, "a host array cannot be an argument")
        return argument.tobytes()
    if isinstance(argument, np.generic):
        return argument.tobytes()
    return np.array(argument, np.float64 if isinstance(argument, float) else np.int64).tobytes()


class RawKernel:
    def __init__(self, code, name, options=()):
        require(tuple(options) == toolchain.OPTIONS, "options that the tests do not compile with")
        self.code, self.name, self._allowed = code, name, {}

    def compile(self):
        if not _current().headers:
            raise RuntimeError("Failed to find CUDA headers.")
        major, minor = capability = _current().capability
        if capability < (7, 5) and CUDA_VERSION >= 13000:
            raise RuntimeError("nvrtc: error: invalid value for --gpu-architecture (-arch)")
        # The sources ask only whether an architecture has dp2a, so the newer ones share a build.
        old = f"#define __CUDA_ARCH__ {major}{minor}0\n" if capability < (6, 1) else ""
        with _lock:
            self._widths = self._parameter_widths()
            self._most_threads = int(re.search(r"#define MAX_BLOCK (\d+)", self.code)[1])
            library = ctypes.CDLL(toolchain.host_library(self.code, self.name, SANITIZE, old))
        self._launch = library.host_launch
        self._launch.argtypes = [ctypes.c_void_p, *[ctypes.c_uint] * 3, ctypes.c_uint64]

    def _parameter_widths(self):
        return toolchain.parameter_widths(toolchain.nvrtc(self.code, "sm_80")[0], self.name)

    @property
    def num_regs(self):
        return int(re.search(r"Used (\d+) registers", toolchain.nvrtc(self.code, "sm_80")[1])[1])

    @property
    def max_dynamic_shared_size_bytes(self):
        return self._allowed.get(_index(), DEFAULT_SHARED)

    @max_dynamic_shared_size_bytes.setter
    def max_dynamic_shared_size_bytes(self, size):
        require(size <= gpus[_index()].shared, "more shared memory than the device has")
        self._allowed[_index()] = size

    def __call__(self, grid, block, args, *, shared_mem=0):
        gpu, (blocks,), (threads,) = _current(), grid, block
        if gpu.fail_after is not None and len(gpu.launches) >= gpu.fail_after:
            raise CUDARuntimeError("cudaErrorLaunchFailure: unspecified launch failure")
        require(
            0 < blocks < 2**31 and 0 < threads <= self._most_threads, f"launch shape {grid} {block}"
        )
        require(shared_mem <= self.max_dynamic_shared_size_bytes, "too much shared memory")
        widths = [len(_packed(argument)) for argument in args]
        require(widths == self._widths, f"{self.name} takes {self._widths}, not {widths}")
        gpu.launches.append((self.name, blocks, threads, shared_mem))
        _stream()._queued = True
        gpu.execute(self, args, blocks, threads, shared_mem)
        guards = (guard for argument in args for guard in getattr(argument, "_guards", ()))
        require(all(g.tobytes() == GUARD for g in guards), f"{self.name} wrote outside an array")


def _properties(index):
    major, minor = gpus[index].capability
    return {"name": b"Host emulation", "major": major, "minor": minor}


def _device_count():
    _start()
    if not gpus:
        raise CUDARuntimeError("cudaErrorNoDevice: no CUDA-capable device is detected")
    return len(gpus)


cupy = ModuleType("cupy")
vars(cupy).update(
    __version__="double",
    RawKernel=RawKernel,
    ndarray=ndarray,
    asarray=asarray,
    empty=empty,
    get_default_memory_pool=lambda: SimpleNamespace(free_bytes=lambda: 0),
    cuda=SimpleNamespace(
        Device=Device,
        Event=Event,
        Stream=Stream,
        get_elapsed_time=get_elapsed_time,
        driver=SimpleNamespace(ctxGetCurrent=lambda: int(hasattr(_thread, "index"))),
        runtime=SimpleNamespace(
            getDeviceCount=_device_count,
            getDeviceProperties=_properties,
            runtimeGetVersion=lambda: CUDA_VERSION,
            memcpy2DAsync=_memcpy_2d,
            memcpyDeviceToHost=DEVICE_TO_HOST,
            driverGetVersion=lambda: 0,
        ),
    ),
)
_USERS = [
    f"gpusat.backends.cuda.{name}" for name in ("context", "device", "session", "stream", "tables")
]


@contextmanager
def installed(*devices):
    """Inside this, gpusat sees these devices and no others, as if in a new process."""
    global _thread, _started_in
    from gpusat.engine import gpus as selection

    def use(module):
        sys.modules["cupy"] = module
        for name in _USERS:
            if user := sys.modules.pop(name, None):
                vars(sys.modules["gpusat.backends.cuda"]).pop(user.__name__.split(".")[-1], None)
        selection.gpu.cache_clear()
        selection.working_gpus.cache_clear()

    real = toolchain.real_cupy()
    gpus[:] = devices
    _thread, _started_in = threading.local(), None
    use(cupy)
    try:
        with mock.patch.multiple(selection, has_driver=lambda: bool(devices), _started_in=None):
            yield devices
    finally:
        wait_until(lambda: not has_abandoned_work())  # a run does not wait for its GPU's threads
        use(real)
