"""Reading CNF and WCNF from files and streams, and making formulas from Python values."""

import bz2
import gzip
import io
import lzma
import pickle
import random
import re
import warnings
from importlib import import_module

import numpy as np
import pytest

import gpusat
from gpusat import Formula, InputError, InputWarning, WeightedFormula
from gpusat.formula.readers import parser, source
from gpusat.inputs import limits
from tests.shared import DATA, needs_shared, table

zstd = import_module(source.ZSTD)
PLAIN = b"p cnf 3 2\n1 -2 0\n2 3 0\n"
FORMULA = Formula([[1, -2], [2, 3]])
PROBLEM = WeightedFormula([[1]], [[-1], [-1, 2]], [4, 3])


def read(data, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return gpusat.read(io.BytesIO(data), **options)


SAME_AS_PLAIN = {
    "plain": PLAIN,
    "percent trailer": PLAIN + b"%\n0\n",
    "DOS end mark": PLAIN + b"\x1a",
    "clauses over lines": b"p cnf 3 2\n1\n-2 0 2\n\n3\n0",
    "CRLF and tabs": b"p\tcnf  3 2 \r\n\t1\t-2 0\r\n2 3 0\r\n",
    "CR alone": PLAIN.replace(b"\n", b"\r"),
    "byte-order mark": b"\xef\xbb\xbf" + PLAIN,
    "UTF-16": PLAIN.decode().encode("utf-16"),
    "UTF-16 with no mark": PLAIN.decode().encode("utf-16-be"),
    "UTF-32": PLAIN.decode().encode("utf-32"),
    "any bytes in a comment": b"c caf\xe9 \0\xff\n" + PLAIN,
    "header in a comment": b"c p cnf 9 9\n" + PLAIN,
    "h in a comment": b"c h 1 0\n" + PLAIN,
    "long comment": b"c " + b"word " * 3000 + b"x" * 9000 + b"\n" + PLAIN,
    "comments after and inside clauses": b"p cnf 3 2 c two\n1 -2 0 c one\n2\nc -1 0\n3 0\n",
    "signs and zeros": b"p cnf 3 2\n+1 -02 00\n2 3 0\n",
    "no final zero": PLAIN[:-3],
    "gzip": gzip.compress(PLAIN),
    "two gzip members": gzip.compress(PLAIN[:12]) + gzip.compress(PLAIN[12:]),
    "bz2": bz2.compress(PLAIN),
    "xz": lzma.compress(PLAIN),
    "zstd": zstd.compress(PLAIN),
    "pzstd": b"P*M\x18\4\0\0\0...." + zstd.compress(PLAIN[:12]) + zstd.compress(PLAIN[12:]),
    "compressed UTF-16": gzip.compress(PLAIN.decode().encode("utf-16")),
    "the header twice": b"p cnf 3 2\nc again\np  cnf 3 02\n1 -2 0\n2 3 0\n",
    "the header again among the clauses": b"p cnf 3 2\n1 -2 0\np cnf 3 2\n2 3 0\n",
    "capitals": b"C OLD\nC\nC-----\nP CNF 3 2 C TWO\n1 -2 0 C ONE\n2 3 0\n",
    "long comment after the header": PLAIN.replace(b"2\n", b"2 c" + b" x" * 3000 + b"\n", 1),
    "the longest number": PLAIN.replace(b"\n1", b"\n" + b"1".zfill(1000)),
}


@pytest.mark.parametrize("chunk", [1, 2, 7, source.CHUNK])
@pytest.mark.parametrize("data", SAME_AS_PLAIN.values(), ids=list(SAME_AS_PLAIN))
def test_forms_of_one_formula(data, chunk, monkeypatch):
    monkeypatch.setattr(source, "CHUNK", chunk)
    assert read(data, strict=True) == FORMULA


@pytest.mark.parametrize(
    ("data", "clauses", "n"),
    [
        (b"p cnf 0 0\n", [], 0),
        (b"p cnf 100 1\n1 0\n", [(1,)], 100),
        (b"p cnf 1 2\n0\n1 0\n", [(), (1,)], 1),
        (b"p cnf 2 2\n1 -1 0\n2 2 0\n", [(1, -1), (2, 2)], 2),
    ],
)
def test_clauses_are_kept_as_written(data, clauses, n):
    assert (list(read(data)), read(data).num_variables) == (clauses, n)


def test_a_clause_longer_than_any_buffer(monkeypatch):
    monkeypatch.setattr(source, "CHUNK", 5000)
    clause = range(1, 20_001)
    assert read(f"p cnf 20000 1\n{' '.join(map(str, clause))} 0".encode()) == Formula([clause])


@pytest.mark.parametrize(
    ("header", "anomaly"),
    [
        (b"", "no 'p cnf' header"),
        (b"p cnf 3 1\n", "says 1 clauses, the file has 2"),
        (b"p cnf 3 5\n", "says 5 clauses, the file has 2; it may be truncated"),
        (b"p cnf 2 2\n", "line 3: variable 3 is above the header's 2"),
    ],
)
def test_anomalies_are_warnings_or_strict_errors(header, anomaly):
    data = header + PLAIN[10:]
    with pytest.warns(InputWarning, match=anomaly):
        assert gpusat.read(io.BytesIO(data)) == FORMULA
    with pytest.raises(InputError, match=anomaly):
        read(data, strict=True)


ERRORS = [
    (b"", "empty"),
    (b"c only a comment\n", "empty"),
    (b"p cnf 3 3\n1 -2 0\n2", "truncated"),
    (gzip.compress(PLAIN)[:-9], "truncated"),
    (gzip.compress(PLAIN + b"%\n")[:-8] + bytes(8), "cannot be read"),
    (b"p cnf 3 2\n1 -2 0\n2 three 0\n", "line 3: expected an integer, found 'three'"),
    (b"p cnf 3 2\r\n1 -2 0\r\n2 3.0 0\r\n", "line 3: .*'3.0'"),
    (b"p cnf 1 1\n1 -0\n", "'-0'"),
    (b"<!DOCTYPE html>\n", "expected DIMACS CNF"),
    (b"p cnf 3 1\n4294967297 0\n", "line 2: literal '4294967297' is past the limit"),
    (b"p cnf 99999999999 1\n", "limit of 50,000,000 variables"),
    (b"p cnf 1 99999999999\n", "limit of 200,000,000 clauses"),
    (b"p cnf 3\n", "p cnf VARIABLES CLAUSES"),
    (b"p cnf 3 2 9\n", "p cnf VARIABLES CLAUSES"),
    (PLAIN + PLAIN, "line 4: a second header"),
    (b"p cnf 3 1\n" + PLAIN, "line 2: a second header that differs"),
    (b"p wcnf 1 1 5\np wcnf 1 1 6\n5 1 0\n", "a second header that differs"),
    (b"p cnf 2 1\n1\np cnf 2 1\n2 0\n", "line 3: a second header inside a clause"),
    (b"Cannot open the file\n" + PLAIN, "line 1: expected DIMACS CNF"),
    (b"P CNF 2 1\nA 1 0\n", "line 2: QDIMACS"),
    (b"p cnf 1 1\n" + b"1".zfill(1001) + b" 0\n", "line 2: a number is past the limit of 1,000"),
    (zstd.compress(PLAIN)[:-3], "compressed data is truncated"),
    (zstd.compress(PLAIN)[:4] + b"\xff" * 20, "cannot be read: "),
    (b"1 0\n" + PLAIN, "a header after clauses"),
    (b"p cnf 2 1\na 1 0\n1 2 0\n", "QDIMACS"),
    (b"p cnf 2 1\nw 1 0.5\n1 2 0\n", "literal weights"),
    (b"p pcnf 2 1 1\nvp 1 0\n1 2 0\n", "projected"),
    (b"p cnf 2 1\nh 1 2 0\n", "WCNF"),
    (b"PK\3\4....", "zip"),
    (b"h 1 0\n-1 1 0\n", "line 2: expected h or a whole weight of 0 or more, found '-1'"),
    (b"p wcnf 1 1\n1.5 1 0\n", "whole weight"),
    (b"p wcnf 1\n", r"p wcnf VARIABLES CLAUSES \[TOP\]"),
    (b"h 1 0\n9223372036854775807 1 0\n", "line 2: weight .* past the limit"),
    (b"p wcnf 1 1\n18446744073709551617 1 0\n", "past the limit"),
    (b"h 1 0\n" + b"4611686018427387904 1 0\n" * 4, "sum is past the limit"),
    (b"h 1 0\n5", "truncated"),
    (b"h 1 h 0\n", "expected an integer"),
]


@pytest.mark.parametrize(("data", "cause"), ERRORS, ids=[cause for _, cause in ERRORS])
def test_errors_name_the_file_and_the_cause(data, cause, tmp_path):
    (tmp_path / "input").write_bytes(data)
    with pytest.raises(InputError, match=f"input: .*{cause}") as error:
        gpusat.read(tmp_path / "input")
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    "data",
    [
        b"h 1 0\n4 -1 0\n3 -1 2 0\n",
        b"c new\r\n04 -1 0\r\n+3 -1 2 0 c soft\r\n  h\t1 0",
        b"p wcnf 2 3 10\n10 1 0\n4 -1 0\n3 -1 2 0\n",
        b"p wcnf 2 3 010\n4 -1 0\n11 1 0\n3 -1 2",
        b"p wcnf 2 3 18446744073709551615\n18446744073709551615 1 0\n4 -1 0\n3 -1 2 0\n",
        b"p wcnf 2 3 10\n10\n1 0 4 -1 0 3 -1\n2 0\n",
        b"P WCNF 2 3 10.0\np wcnf 2 3 1e1\n1E+01 1 0\n4.0 -1 0\n0.03e2 -1 2 0\n",
        b"H 1 0\n4.000000000000000000e+00 -1 0\n300e-2 -1 2 0\n",
        lzma.compress(b"h 1 0\n4 -1 0\n3 -1 2 0\n"),
    ],
)
def test_forms_of_one_weighted_problem(data):
    assert read(data, strict=True) == PROBLEM


def test_a_hard_clause_may_share_a_line():
    assert read(b"4 -1 0 H 1 0\n3 -1 2 0\nC END\n%\n", strict=True, format="wcnf") == PROBLEM


def test_weights():
    problem = read(b"p wcnf 1 4\n0 1 0\n5 0\n9223372036854775800 -1 0\n1 1 0\n")
    assert problem.weights.tolist() == [0, 5, 9223372036854775800, 1]
    assert (list(problem.hard), list(problem.soft)) == ([], [(1,), (), (-1,), (1,)])


def test_what_makes_a_file_weighted(tmp_path):
    soft, expected = b"2 1 0\n", WeightedFormula(soft=[[1]], weights=[2])
    (tmp_path / "a.WCNF.gz").write_bytes(gzip.compress(soft))
    (tmp_path / "b.wcnf").write_bytes(PLAIN)
    assert gpusat.read(tmp_path / "a.WCNF.gz") == read(soft, format="wcnf") == expected
    assert gpusat.read(tmp_path / "b.wcnf") == read(PLAIN, format="wcnf") == FORMULA
    with pytest.raises(gpusat.OptionError, match="format"):
        read(soft, format="opb")


def test_paths_streams_and_standard_input(tmp_path, monkeypatch):
    class Trickle(io.RawIOBase):
        """Gives three bytes at a time and cannot seek, like a slow pipe."""

        def __init__(self, data):
            self.data = io.BytesIO(data)

        def read(self, size=-1):
            return self.data.read(min(size, 3))

    (tmp_path / "f").write_bytes(PLAIN)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(PLAIN))))
    streams = io.StringIO(PLAIN.decode()), Trickle(PLAIN), Trickle(bz2.compress(PLAIN))
    for given in (tmp_path / "f", str(tmp_path / "f"), "-", *streams):
        assert gpusat.read(given) == FORMULA
    for bad, cause in ((tmp_path / "no", "No such file"), (tmp_path, "directory"), (3, "a path")):
        with pytest.raises(InputError, match=cause):
            gpusat.read(bad)


@pytest.mark.parametrize(
    "compress", [bytes, gzip.compress, bz2.compress, lzma.compress, zstd.compress]
)
def test_a_decompression_bomb_stops_at_the_limit(compress, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1 << 20)
    with pytest.raises(InputError, match="limit of 1,048,576 bytes"):
        read(compress(PLAIN + b" " * (3 << 20)))


def test_a_bomb_is_known_by_its_expansion_long_before_the_size_limit():
    with pytest.raises(InputError, match="400 times its compressed size"):
        read(gzip.compress(PLAIN) + gzip.compress(b" " * (1 << 20)) * 10_000)


@pytest.mark.parametrize("what", ["CLAUSES", "LITERALS"])
def test_size_limits(what, monkeypatch):
    monkeypatch.setattr(f"gpusat.formula.cnf.MAX_{what}", 1)
    for make in (lambda: read(PLAIN), lambda: Formula(list(FORMULA))):
        with pytest.raises(InputError, match=f"number of {what.lower()} is past the limit"):
            make()


def reference(text, weighted):
    """A naive reference parser. Returns None for text that must be refused."""
    header, top, clauses, clause = None, None, [], []
    for line in re.split(rb"\r\n|\r|\n", text):
        words = line.split()
        if words == [b"%"]:
            break
        if words[:1] == [b"p"]:
            numbers = words[2 : words.index(b"c") if b"c" in words else None]
            weighted = words[1:2] == [b"wcnf"]
            if header or clauses or clause or not (weighted or words[1:2] == [b"cnf"]):
                return None
            numbers[2:] = [re.sub(rb"\.0*$", b"", top) for top in numbers[2:]]
            if not all(map(bytes.isdigit, numbers)) or not 2 <= len(numbers) <= 2 + weighted:
                return None
            header, top = [int(x) for x in numbers[:2]], int(numbers[2]) if numbers[2:] else None
            if header[0] > limits.MAX_VARIABLES or header[1] > limits.MAX_CLAUSES:
                return None
            continue
        for i, word in enumerate(words):
            if (i == 0 and word.startswith(b"c")) or (word == b"c" and not clause):
                break
            if weighted and not clause:
                if not re.fullmatch(rb"h|\+?\d+(\.0*)?", word):
                    return None
                if i and not header and word != b"h":
                    return None
                weight = "h" if word == b"h" else int(word.partition(b".")[0])
                clause = ["h" if top is not None and weight != "h" and weight >= top else weight]
            elif (
                not re.fullmatch(rb"\+?\d+|-0*[1-9]\d*", word)
                or abs(int(word)) > limits.MAX_VARIABLES
            ):
                return None
            elif int(word):
                clause.append(int(word))
            else:
                clauses.append(clause)
                clause = []
        if weighted and (clause == [0] or (clause and not header)):
            return None
    if clause and not (header and header[1] == len(clauses) + 1):
        return None
    clauses += [clause] if clause else []
    if not header and not clauses and not (weighted and text.lstrip().startswith(b"c")):
        return None
    n = max([header[0] if header else 0, *(abs(x) for c in clauses for x in c[weighted:])])
    if not weighted:
        return Formula(clauses, n)
    hard, soft = ([c for c in clauses if (c[0] == "h") == kind] for kind in (True, False))
    if sum(c[0] for c in soft) > 2**63 - 2:
        return None
    return WeightedFormula([c[1:] for c in hard], [c[1:] for c in soft], [c[0] for c in soft], n)


def mutated(rng):
    seeds = PLAIN, b"p wcnf 2 3 10\n10 1 0\n4 -1 0\n3 -1 2 0\n", b"h 1 0\n4 -1 0\n3 -1 2 0\n"
    pieces = [*b"0 1 7 - + c h % . \xff 99999999999 9223372036854775806".split(), b"\0"]
    pieces += [b" ", b"\n", b"\r", b"\r\n", b"\t", b" 0\n", b" c ", b"\nc note\n", b"\nh "] * 2
    text = bytearray(rng.choice(seeds))
    for _ in range(rng.randint(0, 4)):
        at = rng.randint(0, len(text))
        text[at : at + rng.choice((0, 0, 0, 1, 3))] = rng.choice(pieces)
    return bytes(text)


def check_against_reference(seed):
    rng = random.Random(seed)
    text, size = mutated(rng), rng.choice((1, 3, 10, 1000))
    weighted = bool(re.search(rb"(^|[\r\n])\s*h(\s|$)", text)) or rng.random() < 0.3
    try:
        formula, *_ = parser.parse(
            (text[i : i + size] for i in range(0, len(text), size)), weighted
        )
    except InputError:
        formula = None
    # Where a comment after a header may start is unspecified, so such texts are not compared.
    if not re.search(rb"\sc[^\s\w]", text):
        assert formula == reference(text, weighted), text
    return formula is not None


def test_mutated_files_against_a_plain_parser():
    accepted = sum(map(check_against_reference, range(5000)))
    assert 1000 < accepted < 4000


@pytest.mark.parametrize(
    "clauses",
    [
        ((1, -2), (2, 3)),
        (iter(clause) for clause in [[1, -2], [2, 3]]),
        np.array([[1, -2], [2, 3]], np.int8),
        np.array([[1, 2], [-2, 3]]).T,
        [np.array([1, -2]), [np.int64(2), np.uint8(3)]],
        FORMULA,
    ],
)
def test_python_values(clauses):
    assert Formula(clauses) == FORMULA


def test_a_pysat_formula_keeps_its_variable_count():
    from pysat.formula import CNF

    cnf = CNF(from_clauses=[[1, -2]])
    cnf.nv = 5
    assert Formula(cnf) == Formula([[1, -2]], 5)


@pytest.mark.parametrize(
    ("clauses", "cause"),
    [
        ([[1], [2, 0]], "clause 2: 0 is not a literal"),
        (np.array([[1, 0]]), "0 is not a literal"),
        ([[1.5]], "not the float"),
        ([[True]], "not the bool"),
        ([[2**40]], "limit"),
        (np.array([[2**32 + 1]]), "limit"),
        ([1, 2], "clause 1 must be an iterable"),
        (["12"], "clause 1 must be an iterable"),
        ("f.cnf", "gpusat.read"),
        (None, "iterable of clauses"),
    ],
)
def test_bad_python_values(clauses, cause):
    with pytest.raises(InputError, match=cause):
        Formula(clauses)


@pytest.mark.parametrize("weights", [[-1], [1.5], [True], [2**63], [1, 1], [], 1, np.array([-1])])
def test_bad_weights(weights):
    with pytest.raises(InputError, match="weight"):
        WeightedFormula(soft=[[1]], weights=weights)


@pytest.mark.parametrize("value", [FORMULA, PROBLEM])
def test_formulas_are_immutable_values(value):
    copy = pickle.loads(pickle.dumps(value))
    assert copy == value
    assert hash(copy) == hash(value)
    with pytest.raises(AttributeError):
        value.num_variables = 9


def test_a_formula_copies_its_arrays():
    matrix, weights = np.array([[1, 2]], np.int32), np.array([3])
    problem = WeightedFormula(soft=matrix, weights=weights)
    matrix[0, 0] = weights[0] = 7
    assert (list(problem.soft), problem.weights.tolist()) == ([(1, 2)], [3])


@needs_shared
def test_the_shared_files_against_the_plain_parser():
    rows = [row for row in table(DATA / "answers.tsv") if row["file"].endswith("cnf")]
    for row in rows[::7] + [row for row in rows if "wcnf" in row["file"]]:
        path = DATA / row["file"]
        assert gpusat.read(path, strict=True) == reference(
            path.read_bytes(), path.suffix == ".wcnf"
        )
