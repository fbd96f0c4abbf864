"""How much more memory this process may use."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from gpusat.system import cgroups


def usable_bytes(root: str = "") -> int:
    """The least of the machine's memory, a container's limit and `ulimit -v`, where known."""
    limits = [sys.maxsize]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ImportError):
        import resource

        if (most := resource.getrlimit(resource.RLIMIT_AS)[0]) > 0:
            limits.append(max(most - _mapped_bytes(), 1))
    for version, folder in cgroups.folders("memory", root):
        name = "memory.max" if version == 2 else "memory.limit_in_bytes"
        with suppress(ValueError):  # "max", or no such file
            limits.append(int(cgroups.text(f"{folder}/{name}")))
    return min(limit for limit in limits if limit > 0)


def _mapped_bytes() -> int:
    """The address space in use, which `ulimit -v` counts. Libraries take much of it."""
    try:
        return int(Path("/proc/self/statm").read_text().split()[0]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return 0


def in_units(size: int) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB"
