"""The oracle's generators against published known answers. test_twins.py ties the kernels to it."""

from itertools import islice

import pytest

from tests.oracle.streams import philox, splitmix, xoshiro


@pytest.mark.parametrize(
    ("counter", "key", "expected"),
    [  # Random123's known-answer vectors
        ((0, 0, 0, 0), (0, 0), (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
        ((2**32 - 1,) * 4, (2**32 - 1,) * 2, (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
        (
            (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
            (0xA4093822, 0x299F31D0),
            (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
        ),
    ],
)
def test_philox(counter, key, expected):
    assert philox(counter, key) == expected


def test_xoshiro128_plus_plus():
    expected = [641, 1573767, 3222811527, 3517856514, 836907274, 4247214768]
    assert list(islice(xoshiro((1, 2, 3, 4)), 6)) == expected


def test_splitmix64():
    expected = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert list(islice(splitmix(1234567), 3)) == expected
