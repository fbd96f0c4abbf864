"""Tells one processor from another for the cache, where possible without importing LLVM."""

import os
import sys
from functools import cache
from itertools import takewhile

import llvmlite

NO_EXECUTABLE_MEMORY = (
    "cannot load compiled code: this process is denied executable memory, as by PR_SET_MDWE,"
    " systemd's MemoryDenyWriteExecute or SELinux"
)
_IDENTITY = b"vendor_id", b"cpu family", b"model", b"stepping", b"flags"


@cache
def chosen() -> tuple[str | None, ...]:
    """The processor that Numba's variables name, so that one setting serves all compiled code."""
    names = "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX"
    return tuple(map(os.environ.get, names))


@cache
def fingerprint() -> str | None:
    """Everything outside the source that machine code depends on; None if only LLVM can tell."""
    is_x86_linux = sys.platform == "linux" and os.uname().machine == "x86_64"
    if is_x86_linux and (processor := chosen()[0] or _processor()):
        return repr((llvmlite.__version__, "x86_64-linux", sys.maxsize, chosen(), processor))
    return None


def _processor() -> list[object]:
    """The model and features of the first core; nothing if they are unknown."""
    try:
        with open("/proc/cpuinfo", "rb") as file:
            lines = list(takewhile(bytes.strip, file))
    except OSError:
        return []
    if not any(line.startswith(b"flags") for line in lines):
        return []
    # An emulator may hide features from a process but not from that file. NumPy asks the core.
    asked = getattr(sys.modules.get("numpy._core._multiarray_umath"), "__cpu_features__", None)
    return [asked, *(line for line in lines if line.startswith(_IDENTITY))]
