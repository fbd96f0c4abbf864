"""What `write` writes, `read` and PySAT give back."""

import io

import pytest
from pysat.formula import CNF, WCNF

import gpusat
from gpusat import Formula, WeightedFormula
from gpusat.formula import writer
from tests.oracle import exact as oracle


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(writer, "ROWS_AT_ONCE", 3)


def text_of(formula):
    gpusat.write(formula, text := io.StringIO())
    return text.getvalue()


def test_awkward_formulas_come_back_unchanged():
    hybrid = Formula([[1], [], []], 12, xors=[[10, -2], []], at_least=[(2, [1, 1, -3]), (0, [])])
    empty = Formula(), WeightedFormula(), WeightedFormula([[]], [[], [10]], [0, 2**63 - 2], 20)
    seeded = (
        make(seed) for seed in range(50) for make in (oracle.awkward, oracle.awkward_weighted)
    )
    for formula in hybrid, *empty, *seeded:
        assert gpusat.read(io.StringIO(text_of(formula)), strict=True) == formula


def test_pysat_reads_and_is_written():
    clauses = [[10, -20], [100], [-1, 2, 30], [4]]
    assert CNF(from_string=text_of(CNF(from_clauses=clauses))).clauses == clauses
    theirs = WCNF(from_string=text_of(WeightedFormula(clauses[:1], clauses[1:], [10, 200, 3])))
    assert (theirs.hard, theirs.soft, theirs.wght) == (clauses[:1], clauses[1:], [10, 200, 3])
    assert gpusat.read(io.StringIO(text_of(theirs))).weights.tolist() == [10, 200, 3]


@pytest.mark.parametrize("ending", ["", ".gz", ".bz2", ".xz", ".zst"])
def test_a_name_says_how_to_compress(ending, tmp_path):
    formula, path = oracle.random_ksat(9, 20, 1), tmp_path / f"f.cnf{ending}"
    gpusat.write(formula, path)
    assert gpusat.read(path) == formula
    assert path.read_bytes().startswith(b"p cnf") == (not ending)
    assert list(tmp_path.iterdir()) == [path]


def test_the_sampling_set_is_kept_and_literal_weights_are_missed():
    with pytest.warns(gpusat.InputWarning, match="literal weights"):
        text = text_of(gpusat.read(io.StringIO("p cnf 3 1\nc ind 3 1 0\nc w 1 0.2\n1 2 0\n")))
    assert gpusat.read(io.StringIO(text)).shown == (1, 3)


def test_binary_files_and_bad_arguments(tmp_path):
    gpusat.write([[1]], data := io.BytesIO())
    assert data.getvalue() == b"p cnf 1 1\n1 0\n"
    (path := tmp_path / "f.cnf").write_text("old")
    for formula, target in ([[0]], path), ([[1]], 3), ([[1]], tmp_path / "missing" / "f.cnf"):
        with pytest.raises(gpusat.GpusatError):
            gpusat.write(formula, target)
    assert path.read_text() == "old"
