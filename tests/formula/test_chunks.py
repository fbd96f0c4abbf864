"""Seeded properties of every reader: the chunk size never changes a result, and nothing crashes."""

import gzip
import io
import random
import warnings

import pytest

import gpusat
from gpusat.formula.readers import records, source
from gpusat.formula.readers.graph import read_graph
from gpusat.formula.readers.hints import read_hints

SAMPLES = {
    "cnf": b"c ind 1 3 0\np cnf 3 2\n1 -2 0\n2 3 0\n",
    "wcnf": b"p wcnf 2 3 10\n10 1 0\n4.0 -1 0\n3 -1 2 0\n",
    "headerless": b"4 -1 0\n3 -1 2 0\nh 1 0\n",
    "graph": b"c path\np edge 3 2\ne 1 2\ne 2 3\n",
    "hints": b'variable;p;note\n3;0,9;"a"\n12;1;b\n',
}
SHORT = *b'0 1 - . , ; " e c C h % \xff \0'.split(), b" ", b"\n", b"\r", b"\r\n", b"\nc p show 2 "
LONG = b"0", b" ", b"\f", b"0 ", b"1,", b"x"


def facts(kind, path):
    if kind == "graph":
        n, edges = read_graph(path)
        return n, edges.tolist()
    if kind == "hints":
        return read_hints(str(path))
    formula = gpusat.read(path)
    return formula, getattr(formula, "shown", None), getattr(formula, "_counting", None)


def outcome(kind, path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return facts(kind, path), [str(warning.message) for warning in caught]
        except gpusat.InputError as error:
            assert str(error).isprintable()
            return str(error)


def mutated(text, rng):
    text = bytearray(text)
    for _ in range(rng.randint(0, 3)):
        at = rng.randint(0, len(text))
        long = rng.choice(LONG) * rng.choice((998, 1000, 3999, 4000, 9000))
        text[at : at + rng.choice((0, 0, 1))] = long if rng.random() < 0.4 else rng.choice(SHORT)
    if rng.random() < 0.1:
        text = text.decode("latin-1").encode(rng.choice(("utf-16", "utf-16-be", "utf-8-sig")))
    return gzip.compress(text) if rng.random() < 0.1 else bytes(text)


@pytest.mark.parametrize("kind", SAMPLES)
def test_the_chunk_size_never_changes_a_result(kind, tmp_path, monkeypatch):
    rng, path, refused = random.Random(kind), tmp_path / "input", 0
    monkeypatch.setattr(records, "LONGEST_LINE", 5000)
    for _ in range(150):
        path.write_bytes(text := mutated(SAMPLES[kind], rng))
        outcomes = []
        for size in (1 << 20, rng.randint(1, 9) + len(text) // 100, rng.randint(2000, 5000)):
            monkeypatch.setattr(source, "CHUNK", size)
            outcomes.append(outcome(kind, path))
        assert outcomes[0] == outcomes[1] == outcomes[2], text
        refused += isinstance(outcomes[0], str)
    assert 25 < refused < 125


@pytest.mark.parametrize("chunk", [100, 4096, 1 << 20])
def test_a_token_of_many_zeros_has_one_fate(chunk, monkeypatch):
    monkeypatch.setattr(source, "CHUNK", chunk)
    for start in ("p cnf 1 1\n", "p wcnf 1 1\n"):
        with pytest.raises(gpusat.InputError, match="line 2: a number is past the limit"):
            gpusat.read(io.StringIO(start + "0" * 9000 + "1 0\n"))


@pytest.mark.parametrize("separator", " ,")
def test_a_long_list_of_shown_variables_is_read_whole(separator, monkeypatch):
    monkeypatch.setattr(source, "CHUNK", 1000)
    shown = tuple(range(1, 9001))
    text = f"p cnf 9000 0\nc p show {separator.join(map(str, shown))} 0\n"
    assert gpusat.read(io.StringIO(text)).shown == shown
