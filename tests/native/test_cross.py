"""Code for macOS, Windows and aarch64 compiles, and needs nothing that those systems lack."""

import pytest

from gpusat import native
from tests.common import batch
from tests.native import cross
from tests.spread import spread

# An object file's first bytes say what it is for: (their position, their value).
MACHINE = {
    "macos-arm64": (0, b"\xcf\xfa\xed\xfe\x0c\0\0\x01"),
    "macos-x86": (0, b"\xcf\xfa\xed\xfe\x07\0\0\x01"),
    "windows": (18, b"\x3e\0"),
    "linux-aarch64": (18, b"\xb7\0"),
}


@pytest.mark.parametrize("target", spread(["macos-arm64", "windows", "linux-aarch64"], parts=2))
def test_a_pattern_fill_and_a_vector_kernel(target):
    batch(trials=1)
    keys = [key for key in native._loaded if key[0] == "gpusat.backends.cpu.check:check"]
    keys.append(("tests.native.small_jit:fill", ("i", None)))
    place, mark = MACHINE[target]
    found = [(head[place:][: len(mark)], needs) for head, needs in cross.built(target, keys)]
    assert found == [(mark, set())] * 2
