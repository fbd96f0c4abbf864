"""XOR and cardinality constraints, from files and from Python."""

import io
import pickle

import numpy as np
import pytest
from pysat.formula import CNFPlus

import gpusat
from gpusat import Formula, InputError, OptionError
from gpusat.formula.check import checked_model
from gpusat.formula.check_many import require_models
from gpusat.formula.cnf import fingerprint
from gpusat.formula.hybrid import encoding
from gpusat.formula.readers.parser import parse

HYBRID = Formula([[1, 2]], xors=[[1, -2, 3]], at_least=[(2, [2, 3, -4])])


def read(text):
    return gpusat.read(io.BytesIO(text.encode()), strict=True)


@pytest.mark.parametrize(
    ("line", "xors", "at_least"),
    [
        *((line, [[1, -2, 3]], []) for line in ("x 1 -2 3 0", "x1 -2 3 0", " X\t1 -2\r\n3 0 c .")),
        ("x-1 0", [[-1]], []),
        ("x 0", [[]], []),
        *((line, [], [(2, [1, -2, 3])]) for line in ("k 2 1 -2 3 0", "d 2 1 -2 3 0", "1 -2 3 >=2")),
        *((line, [], [(1, [-1, 2, -3])]) for line in ("1 -2 3 <= 2", "d -2 1 -2 3 0")),
        ("1 -2 3 <= 0 0", [], [(3, [-1, 2, -3])]),
        ("1 2 <= -1", [], [(3, [-1, -2])]),
        ("k 0 1 2 0", [], [(0, [1, 2])]),
        ("k -3 1 2 0", [], [(0, [1, 2])]),
        ("k 99999999999999999999 1 2 0", [], [(3, [1, 2])]),
        (" <= 0", [], [(0, [])]),
        ("g 2", [], [(2, [1, 2, 3])]),
        ("g -1 0", [], [(2, [-1, -2, -3])]),
        ("n 1 -2 0", [], [(1, [1, -2]), (1, [-1, 2])]),
    ],
)
def test_each_kind_of_line(line, xors, at_least):
    expected = Formula([[1, 2], [-3]], xors=xors, at_least=at_least)
    for header in ("cnf", "xnf", "knf", "cnf+"):
        assert read(f"p {header} 3 3\n1 2 0\n{line}\n-3 0\n") == expected
    text = f"p cnf 3 3\n1 2 0\n-3 0\n{line}".encode()
    assert parse(iter(text[i : i + 1] for i in range(len(text)))).formula == expected


def test_constraints_are_read_across_pieces_of_a_long_file():
    lines = b"1 2 0\n" * 200_000, b"x 1 3 0\n1 2 0\n", b"1 2 0\n" * 9, b"2 3 >= 2\nx 2"
    formula = parse(iter([b"p cnf 3 200013\n", *lines])).formula
    assert (formula.xors, formula.at_least) == (((1, 3), (2,)), ((2, (2, 3)),))
    assert len(formula) == 200_010


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("p knf 2 1\nk\n1 2 0\n", "line 2: the constraint has no bound"),
        ("p cnf+ 2 1\n1 2 <=", "line 2: the constraint has no bound"),
        ("p cnf+ 2 1\n1 2 <= 1 2 0\n", "line 2: more follows the bound"),
        ("p knf 3 1\ng 1 3 1 2 0\n", "line 2: more follows the bound"),
        ("p cnf+ 2 2\n1 2 0 <= 1\n", "line 2: expected an integer, found '<='"),
        ("p cnf+ 2 1\n1 2 < 1\n", "found '<'"),
        ("p cnf+ 2 1\nx 1 2 <= 1\n", "found '<='"),
        ("p cnf+ 2 1\n1 2 <= 1.5\n", "found '1.5'"),
        ("p cnf+ 2 1\nw 2*1 3*2 <= 4\n", "pseudo-Boolean"),
        ("p xnf 2 2\nx 1 2\nx 1 0\n", "line 3: a constraint begins, but no 0 has ended"),
        ("p xnf 2 2\nx 1 2 0\n", "the header says 2 clauses, the file has 1"),
        ("p xnf 2 1\nx 1 3 0\n", "variable 3 is above"),
        ("p xnf 2 1\n1+2 0\n", r"found '1\+2'"),
        ("1 2 0\nd 1 2 0\n", "line 2: expected an integer, found 'd'"),
        ("p wcnf 2 1\nx 1 2 0\n", "not supported in WCNF"),
        ("p cnf 1000000 8\n" + "g 1\n" * 8, "past the limit of 7,812,500 literals"),
    ],
)
def test_faulty_lines(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_pysat_formulas_and_their_files_agree():
    given, file = CNFPlus(), io.StringIO()
    given.append([1, 2])
    given.append([[-2, -3, 4], 1], is_atmost=True)
    given.to_fp(file)
    assert Formula(given) == read(file.getvalue()) == Formula([[1, 2]], at_least=HYBRID.at_least)
    assert gpusat.count(given).count == 7
    given.append([[1, 2], 3, [2, 2]], is_atmost=True)
    with pytest.raises(InputError, match="constraint 2 has weights"):
        Formula(given)


def test_copies_keep_the_constraints_and_others_differ():
    same = Formula([[1, 2]], xors=np.array([[1, -2, 3]]), at_least=iter([[2.0, (2, 3, -4)]]))
    for copy in (same, Formula(HYBRID), pickle.loads(pickle.dumps(HYBRID))):
        assert copy == HYBRID and fingerprint(copy) == fingerprint(HYBRID)
    others = [
        Formula([[1, 2]], 4),
        Formula(HYBRID, xors=[[4]]),
        Formula([[1, 2]], xors=HYBRID.xors, at_least=[(1, [2, 3, -4])]),
    ]
    assert HYBRID not in others and len({*map(fingerprint, [HYBRID, *others])}) == 4


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"xors": [[1, 0]]}, "XOR 1: 0 is not a literal"),
        ({"xors": [1, 2]}, "XOR 1 must be an iterable"),
        ({"xors": "1 2"}, "xors must be an iterable"),
        ({"at_least": [([1, 2], 1)]}, r"must be a pair \(k, literals\)"),
        ({"at_least": [(1.5, [1, 2])]}, "must be a pair"),
        ({"at_least": [(1, ["a"])]}, "cardinality constraint 1: a literal must be an integer"),
        ({"xors": [[3]], "num_variables": 2}, "at least 3"),
    ],
)
def test_faulty_arguments(keywords, cause):
    with pytest.raises(InputError, match=cause):
        Formula([[1]], **keywords)


def test_what_cannot_take_constraints_refuses_them(tmp_path, monkeypatch):
    for function in (gpusat.maxsat, gpusat.bounds, gpusat.WeightedFormula):
        with pytest.raises(InputError, match="XOR or cardinality"):
            function(HYBRID)
    with pytest.raises(OptionError, match="DRAT proof"):
        gpusat.solve(HYBRID, proof=tmp_path / "proof")
    monkeypatch.setattr(encoding, "MAX_VARIABLES", 30)
    with pytest.raises(InputError, match="past the limit of 4 literals"):
        gpusat.count(HYBRID)


@pytest.mark.parametrize("wrong", [[1, 0, 0, 0], [0, 1, 1, 1]])
def test_the_checks_see_the_constraints(wrong):
    formula = Formula([[1, 2]], xors=[[1, -2, 3]], at_least=[(2, [2, -3, -4]), (0, [])])
    right, wrong = np.array([[1, 1, 0, 0], wrong], bool)
    assert checked_model(formula, right) == (1, 2, -3, -4)
    for check, values in ((checked_model, wrong), (require_models, np.array([right, wrong]))):
        with pytest.raises(gpusat.GpusatError, match="non-model"):
            check(formula, values)
