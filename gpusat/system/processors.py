"""How many cores this process can keep busy: its CPU affinity, and its container's quota."""

import os
from functools import cache

from gpusat.system import cgroups


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min(cores, quota() or cores)


@cache
def quota(root: str = "") -> int | None:
    """The tightest CPU quota on this process, in cores, rounded up."""
    limits = (_limit(*found) for found in cgroups.folders("cpu", root))
    return min(filter(None, limits), default=None)


def _limit(version: int, folder: str) -> int | None:
    files = ["cpu.max"] if version == 2 else ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
    words = " ".join(cgroups.text(f"{folder}/{name}") for name in files).split()
    try:
        allowed, period = map(int, words)
    except ValueError:  # "max", or no such file
        return None
    return -(-allowed // period) if allowed > 0 and period > 0 else None
