"""Nothing that follows a `%` line is dropped in silence, apart from SATLIB's lone 0."""

import gzip
import io

import pytest

import gpusat
from gpusat import InputError, InputWarning
from gpusat.formula.readers import parser

HEADS = b"p cnf 2 1\n1 2 0\n", b"p wcnf 2 1 9\n9 1 0\n", b"c new form\nh 1 0\n"
HARMLESS = b"%", b"%\n0\n\n", b"%\r\n0\r\n\x1a", b"%\n 0", b"%\nc end\n0 c end\n%\n", b"\x1a\n"
LOST = (
    b"5 -1 0\n",
    b"0\n1 0\n",
    b"0\n0\n",
    b"h 2 0",
    b"-1",
    b"p cnf 1 0\n",
    b"c ind 1 0\n",
    b"%\n1 0",
)


@pytest.mark.parametrize("head", HEADS)
def test_what_may_follow_an_end_mark(head):
    expected = gpusat.read(io.BytesIO(head))
    for tail in HARMLESS:
        assert gpusat.read(io.BytesIO(head + tail), strict=True) == expected
    for tail in LOST:
        with pytest.warns(InputWarning, match="line 3: the % ends the formula"):
            assert gpusat.read(io.BytesIO(head + b"%\n" + tail)) == expected
        with pytest.raises(InputError, match="line 3: the Ctrl-Z ends the formula"):
            gpusat.read(io.BytesIO(gzip.compress(head + b"\x1a\n" + tail)), strict=True)


def test_a_clause_far_beyond_the_mark():
    text = HEADS[0] + b"%\n0\n" + b"c padding\n" * 300_000
    for tail, warnings in (b"", 0), (b"1 0\n", 1):
        chunks = (text + tail)[: 1 << 20], (text + tail)[1 << 20 :]
        assert len(parser.parse(iter(chunks)).anomalies) == warnings


@pytest.mark.parametrize("words", ["solve", "count", "maxsat", "sample --models 1", "bounds"])
def test_every_command_refuses_it_under_strict(words, cli, tmp_path):
    (tmp_path / "f").write_bytes(HEADS[0] + b"%\n-1 0\n")
    done = cli(*words.split(), "f", "--strict")
    assert (done.status, done.out) == (1, "") and "a clause" in done.errors[0]
