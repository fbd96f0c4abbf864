"""Comments that ask for a weighted or projected count, in files and in other libraries' objects."""

import io
import pickle

import pytest
from pysat.formula import CNF

import gpusat
from gpusat import Formula, InputError
from gpusat.formula.cnf import checked_shown
from gpusat.formula.readers import parser
from tests.formula.test_reader import FORMULA, PLAIN, read


def every_way(comments):
    """The formula with these comments, from each source that can have them."""
    text = comments.encode()
    from_pysat = CNF(from_clauses=list(map(list, FORMULA)))
    from_pysat.comments = comments.split("\n")
    files = text + b"\r\n" + PLAIN, PLAIN + text
    for formula in (*(read(data, strict=True) for data in files), Formula(from_pysat)):
        assert formula == FORMULA
        yield pickle.loads(pickle.dumps(formula))


@pytest.mark.parametrize(
    "comments",
    [
        "c ind 3 1 0",
        "c ind 3 0\nc ind 1 3 0",
        "c p show 1 0\nc ind 3",
        "C  P\tSHOW 1 3 0",
        "cind 1 3 0",
        "c ind: 1, 3",
        "c ind 1 3 0 the inputs",
        "c show 1 3 0",
        "cr 1 3",
        "c pv 1,3",
        "c vp 1 3 0",
        "c projection 1 3 0",
        "c sampling set: 1 3 0",
        "c Independent support: 1 3 0",
        "c ind " + "1 " * 3000 + "3 0",
    ],
    ids=lambda text: text[:30],
)
def test_shown_variables(comments):
    for formula in every_way(comments):
        assert formula.shown == checked_shown(formula) == (1, 3)
        with pytest.raises(InputError, match="asks for a projected count"):
            gpusat.count(formula)
        assert gpusat.count(Formula(formula)).count == 4


@pytest.mark.parametrize(
    ("comment", "kind"),
    [
        ("c t wmc", "weighted"),
        ("c t pmc", "projected"),
        ("c type: PMC", "projected"),
        ("c t pwmc", "projected and weighted"),
        ("c  p\tweight -1 0.25 0", "weighted"),
        ("c weights 0.5 0.5 1 1e-3", "weighted"),
        ("c w 1 0.5", "weighted"),
        ("c weight: -1 1/3 # rare", "weighted"),
        ("c MUST MULTIPLY BY 2**3", "weighted"),
        ("c p show 0", "projected"),
    ],
)
def test_other_counting_problems(comment, kind):
    for formula in every_way(comment):
        assert formula.shown == (() if "show" in comment else None)
        with pytest.raises(InputError, match=f"asks for a {kind} count"):
            gpusat.count(formula)


@pytest.mark.parametrize(
    "comment",
    [
        "c t mc",
        "c independent set, with weights 1 2",
        "c independent set: 1 2 0",
        "c weights are not used",
        "c projected variables: 20",
        "c show 2 solutions",
        "c index 1 0",
        "c r 4",
        "c t pmc\nc p show 1 2 3 0",
    ],
)
def test_comments_that_leave_the_count_as_it_is(comment):
    assert [gpusat.count(formula).count for formula in every_way(comment)] == [4, 4, 4]


@pytest.mark.parametrize(
    "listed", ["1 two 0", "-1 0", "1.5 0", "x1 0", "1 0 -2 0", "9" * 30 + " 0", "1 2 4 0"]
)
def test_a_faulty_list_fails_only_those_who_need_it(listed):
    for formula in every_way(f"c ind {listed}"):
        assert gpusat.solve(formula).satisfiable
        for function in (checked_shown, gpusat.count):
            with pytest.raises(InputError, match=r"not a list of variables|shows variable 4"):
                function(formula)


def test_a_flood_of_comments_is_skimmed_and_then_not_counted(monkeypatch):
    monkeypatch.setattr(parser, "MOST_MARKS", 3)
    assert gpusat.count(read(b"c type a\n" * 2 + b"c input\n" * 9 + PLAIN)).count == 4
    for before, cause in ((1, "asks for a projected"), (3, "too many comments")):
        formula = read(b"c type a\n" * before + PLAIN + b"c p show 1 0\n")
        assert formula == FORMULA
        with pytest.raises(InputError, match=cause):
            gpusat.count(formula)


def test_weight_lines_that_pysat_keeps_as_comments():
    cnf = CNF(from_fp=io.StringIO("p cnf 2 1\nw 1 0.5\n1 2 0\n"), comment_lead=["c", "w"])
    with pytest.raises(InputError, match="weighted count"):
        gpusat.count(cnf)
    assert gpusat.count(cnf.clauses).count == 3


class LikeCnfgen(list):
    """The parts of `cnfgen.CNF` that its DIMACS text comes from."""

    def __init__(self, clauses, **header):
        super().__init__(clauses)
        self.header = {"description": "Formula in CNF", **header}

    def number_of_variables(self):
        return 5


def test_a_cnfgen_formula_keeps_its_variables_and_its_header():
    formula = LikeCnfgen([[1, 2]])
    assert gpusat.count(formula).count == 24
    assert len(gpusat.solve(formula, assumptions=[5]).model) == 5
    assert len(gpusat.maxsat(formula).model) == 5
    assert Formula(formula).shown is None
    assert Formula(LikeCnfgen([[1, 2]], ind="2 5 0")).shown == (2, 5)
