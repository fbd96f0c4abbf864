"""Finds the Linux control groups that hold a container's limits."""

import os
import re
from collections.abc import Iterator


def folders(controller: str, root: str = "") -> Iterator[tuple[int, str]]:
    """The version and folder of each of this process's cgroups, and of their ancestors.

    `root` stands for the file system's root.
    """
    own = {}
    for line in text(root + "/proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            own[1 if controllers else 2] = path
    # For a sandbox that hides its mounts.
    usual = [(2, "/", "/sys/fs/cgroup"), (1, "/", f"/sys/fs/cgroup/{controller}")]
    for version, top, mount_point in list(_mounts(controller, root)) or usual:
        for folder in _lineage(own.get(version, "/"), top, mount_point):
            yield version, root + folder


def text(path: str) -> str:
    """A file's text; none if it is missing or unreadable."""
    try:
        with open(path, "rb") as file:
            return os.fsdecode(file.read())
    except (OSError, ValueError):
        return ""


def _mounts(controller: str, root: str) -> Iterator[tuple[int, str, str]]:
    """The version, root and mount point of each mount. See proc_pid_mountinfo(5)."""
    for line in text(root + "/proc/self/mountinfo").splitlines():
        mount, _, system = (part.split() for part in line.partition(" - "))
        if len(mount) < 5 or not system:
            continue
        if system[0] == "cgroup2":
            yield 2, _unescaped(mount[3]), _unescaped(mount[4])
        elif system[0] == "cgroup" and controller in system[-1].split(","):
            yield 1, _unescaped(mount[3]), _unescaped(mount[4])


def _unescaped(path: str) -> str:
    if "\\" not in path:
        return path
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)


def _lineage(cgroup: str, top: str, mount_point: str) -> list[str]:
    """The folders from a mount point down to a cgroup. A container mounts only its own subtree."""
    names, above = ([name for name in path.split("/") if name] for path in (cgroup, top))
    below = names[len(above) :] if names[: len(above)] == above and ".." not in names else []
    return ["/".join([mount_point, *below[:depth]]) for depth in range(len(below) + 1)]
