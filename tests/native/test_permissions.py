"""Who may read and write the cache, and loading code where executable memory is restricted."""

import os
import platform
import sys
from types import SimpleNamespace

import pytest

import gpusat
from gpusat import native
from gpusat.native import cache, elf, machine
from tests.common import started

pytestmark = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="needs x86-64 Linux"
)
DENIED = """
import ctypes, sys
import numpy as np
from gpusat import GpusatError, native
from gpusat.native import elf

if ctypes.CDLL(None).prctl(65, 1, 0, 0, 0):  # PR_SET_MDWE, from Linux 6.3 on
    sys.exit(77)
for _ in "own loader", "LLVM's":
    try:
        print(native.call("tests.native.small_jit:times", np.array([2], np.int32), 3))
    except GpusatError as error:
        print(error)
    native._loaded.clear()
    elf.load = lambda _: None
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("GPUSAT_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_compiling_and_loading_under_a_ban_on_making_memory_executable(folder):
    with started(program=("-c", DENIED)) as process:
        out, err = process.communicate(timeout=100)
    if process.returncode == 77:
        pytest.skip("this kernel has no PR_SET_MDWE")
    assert (out.splitlines(), err) == (["6", machine.NO_EXECUTABLE_MEMORY], "")


@pytest.mark.parametrize("refusals", [1, 3])
def test_each_kind_of_file_is_tried_before_giving_up(refusals, monkeypatch):
    expected = gpusat.solve([[1, 2], [-1]], "twosat").model
    libc, left = elf._libc(), [refusals]

    class Restricted:
        def __getattr__(self, name):
            return getattr(libc, name)

        def mprotect(self, *_):
            left[0] = refusals
            return -1

        def mmap(self, address, *rest):
            left[0] -= bool(address)
            return -1 if address and left[0] >= 0 else libc.mmap(address, *rest)

    monkeypatch.setattr(elf, "_libc", Restricted)
    monkeypatch.setattr(native, "_loaded", {})
    if refusals < 3:
        assert gpusat.solve([[1, 2], [-1]], "twosat").model == expected
    else:
        with pytest.raises(gpusat.GpusatError, match="denied executable memory"):
            gpusat.solve([[1, 2], [-1]], "twosat")


@pytest.mark.parametrize("umask", [0, 0o022])
def test_others_may_read_the_cache_but_not_write_it(umask, folder):
    before = os.umask(umask)
    try:
        assert cache.store("key", b"code") is None
    finally:
        os.umask(before)
    assert [p.stat().st_mode & 0o777 for p in (folder, *folder.iterdir())] == [0o755, 0o644]


@pytest.mark.parametrize("bit", [0o002, 0o020])
def test_code_that_others_can_write_is_not_loaded(bit, folder, monkeypatch):
    monkeypatch.setattr(cache, "_is_private_group", lambda _: False)
    cache.store("key", b"code")
    (folder / "key").chmod(0o644 | bit)
    assert cache.fetch("key") is None
    assert (cache.store("key", b"code"), cache.fetch("key")) == (None, b"code")
    folder.chmod(0o755 | bit)
    assert cache.fetch("key") is None and "others can write" in cache.store("new", b"code")
    assert os.listdir(folder) == ["key"]


@pytest.mark.parametrize(("owner", "loaded"), [(0, True), (1001, True), (1002, False)])
def test_only_the_users_own_code_and_roots_is_loaded(owner, loaded, folder, monkeypatch):
    cache.store("key", b"code")
    with monkeypatch.context() as patch:
        patch.setattr(os, "geteuid", lambda: 1001)
        patch.setattr(os, "fstat", lambda _: SimpleNamespace(st_uid=owner, st_mode=0o755))
        assert (cache.fetch("key") == b"code") == loaded


@pytest.mark.parametrize(
    ("number", "name", "members", "private"),
    [
        (7, "ann", [], True),
        (7, "ann", ["bob"], False),
        (7, "staff", [], False),
        (0, "ann", [], False),
    ],
)
def test_a_users_own_group_is_no_third_party(number, name, members, private, folder, monkeypatch):
    folder.mkdir()
    monkeypatch.setattr("pwd.getpwuid", lambda _: SimpleNamespace(pw_name="ann", pw_gid=number))
    monkeypatch.setattr("grp.getgrgid", lambda _: SimpleNamespace(gr_name=name, gr_mem=members))
    assert cache._is_private_group(number) == private
