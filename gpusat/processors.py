"""How many cores this process can keep busy: its CPU affinity, and its container's quota."""

import os
import re
from collections.abc import Iterator
from functools import cache

# For a sandbox that hides its mounts: (file system, its root, its mount point).
_USUAL_MOUNTS = [("cgroup2", "/", "/sys/fs/cgroup"), ("cgroup", "/", "/sys/fs/cgroup/cpu")]


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min(cores, quota() or cores)


@cache
def quota(root: str = "") -> int | None:
    """The tightest CPU quota of this process's cgroups and their ancestors, in cores, rounded up.

    `root` stands for the file system's root. Anything missing or unreadable sets no limit.
    """
    own = {}
    for line in _text(root + "/proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = path
    limits = (
        _limit(kind, root + folder)
        for kind, top, mount_point in list(_mounts(root)) or _USUAL_MOUNTS
        for folder in _lineage(own.get(kind, "/"), top, mount_point)
    )
    return min(filter(None, limits), default=None)


def _text(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return os.fsdecode(file.read())
    except (OSError, ValueError):
        return ""


def _mounts(root: str) -> Iterator[tuple[str, str, str]]:
    """The mounts that can hold a CPU quota. See proc_pid_mountinfo(5)."""
    for line in _text(root + "/proc/self/mountinfo").splitlines():
        mount, _, system = (part.split() for part in line.partition(" - "))
        if len(mount) < 5 or not system:
            continue
        if system[0] == "cgroup2" or (system[0] == "cgroup" and "cpu" in system[-1].split(",")):
            yield system[0], _unescaped(mount[3]), _unescaped(mount[4])


def _unescaped(path: str) -> str:
    if "\\" not in path:
        return path
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)


def _lineage(cgroup: str, top: str, mount_point: str) -> list[str]:
    """The folders from a mount point down to a cgroup. A container mounts only its own subtree."""
    names, above = ([name for name in path.split("/") if name] for path in (cgroup, top))
    below = names[len(above) :] if names[: len(above)] == above and ".." not in names else []
    return ["/".join([mount_point, *below[:depth]]) for depth in range(len(below) + 1)]


def _limit(kind: str, folder: str) -> int | None:
    files = ["cpu.max"] if kind == "cgroup2" else ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
    try:
        allowed, period = map(int, " ".join(_text(f"{folder}/{name}") for name in files).split())
    except ValueError:  # "max", or no such file
        return None
    return -(-allowed // period) if allowed > 0 and period > 0 else None
