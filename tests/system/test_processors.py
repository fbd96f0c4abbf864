"""The usable cores and memory, under each way that a container's limits are laid out."""

import os

import pytest

from gpusat.inputs import options
from gpusat.system import memory, processors

V2 = "30 20 0:26 {} /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "31 20 0:27 / /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
    "32 20 0:28 {} /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n"
)
HYBRID = V1 + "33 20 0:29 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"


def v1(folder, allowed):
    return {f"{folder}/cpu.cfs_quota_us": allowed, f"{folder}/cpu.cfs_period_us": 100_000}


# /proc/self/cgroup, /proc/self/mountinfo, the files under /sys/fs/cgroup, and the quota.
CASES = {
    "docker": ("0::/", V2.format("/"), {"cpu.max": "200000 100000"}, 2),
    "no limit": ("0::/", V2.format("/"), {"cpu.max": "max 100000"}, None),
    "half a core": ("0::/", V2.format("/"), {"cpu.max": "50000 100000"}, 1),
    "a part of one more": ("0::/", V2.format("/"), {"cpu.max": "25000 10000"}, 3),
    "a pod's limit": (
        "0::/pod/app",
        V2.format("/"),
        {"pod/cpu.max": "300000 100000", "pod/app/cpu.max": "max 100000", "x/cpu.max": "1 1"},
        3,
    ),
    "the inner is tighter": (
        "0::/a:b/c",
        V2.format("/"),
        {"a:b/cpu.max": "800000 100000", "a:b/c/cpu.max": "200000 100000"},
        2,
    ),
    "outside the namespace": (
        "0::/../x",
        V2.format("/"),
        {"cpu.max": "4 1", "x/cpu.max": "1 1"},
        4,
    ),
    "hidden mounts": ("0::/", "", {"cpu.max": "200000 100000"}, 2),
    "no proc": ("", "", v1("cpu", 300_000), 3),
    "a space": (
        "0::/",
        V2.format("/").replace("fs/cgroup", r"fs/cgroup/a\040b"),
        {"a b/cpu.max": "5 1"},
        5,
    ),
    "v1 docker": ("4:cpu,cpuacct:/docker/1", V1.format("/docker/1"), v1("cpu,cpuacct", 150_000), 2),
    "v1 no limit": ("4:cpu,cpuacct:/", V1.format("/"), v1("cpu,cpuacct", -1), None),
    "v1 nested in docker": (
        "5:cpuset:/other\n4:cpu,cpuacct:/docker/1/job",
        V1.format("/docker/1"),
        v1("cpu,cpuacct", 800_000) | v1("cpu,cpuacct/job", 300_000),
        3,
    ),
    "hybrid": (
        "4:cpu,cpuacct:/slurm/job\n0::/user",
        HYBRID.format("/"),
        v1("cpu,cpuacct/slurm", 600_000) | v1("cpu,cpuacct/slurm/job", -1),
        6,
    ),
    "nonsense": ("\n::\nx", "- \n1 - cgroup\n", {"cpu.max": "1 0"} | v1("cpu", "\xff"), None),
    "not linux": ("", "", {}, None),
}


@pytest.mark.parametrize("case", CASES)
def test_the_quota_is_the_tightest_that_applies(case, tmp_path):
    cgroups, mounts, limits, expected = CASES[case]
    files = {"proc/self/cgroup": cgroups, "proc/self/mountinfo": mounts}
    for name, text in (files | {f"sys/fs/cgroup/{k}": v for k, v in limits.items()}).items():
        if text:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
    assert processors.quota(str(tmp_path)) == expected


@pytest.mark.parametrize(("quota", "threads"), [(None, 64), (3, 3), (100, 64)])
def test_the_default_is_the_lesser_of_affinity_and_quota(quota, threads, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setattr(processors, "quota", lambda: quota)
    assert (options.threads_or_cores(None), options.threads_or_cores(9)) == (threads, 9)


@pytest.mark.parametrize(
    ("cgroups", "name"),
    [("0::/a/b", "a/memory.max"), ("3:memory:/a", "memory/a/memory.limit_in_bytes")],
)
def test_a_limit_on_memory_is_found_in_a_nested_group(cgroups, name, tmp_path):
    for path, text in ("proc/self/cgroup", cgroups), (f"sys/fs/cgroup/{name}", "4096"):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(f"{text}\n")
    assert memory.usable_bytes(str(tmp_path)) == 4096
