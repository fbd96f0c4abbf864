"""The max-cut and QUBO formats."""

import gzip
import io
import logging
from unittest import mock

import dimod
import numpy as np
import pytest
from dimod.serialization import coo

from gpusat import InputError, InputWarning, OptionError
from gpusat.formula.quadratic.check import value_of
from gpusat.formula.readers import entries, source
from gpusat.formula.readers.quadratic import read_quadratic

pytestmark = pytest.mark.filterwarnings("error")
GRAPH, QUBO = True, False


def read(text, is_graph, **settings):
    data = text.encode() if isinstance(text, str) else text
    return read_quadratic(io.BytesIO(data), is_graph, **settings)


def listed(problem):
    parts = problem.rows, problem.columns, problem.weights
    return list(zip(*(part.tolist() for part in parts), strict=True))


@pytest.mark.parametrize(
    ("text", "is_graph", "format", "n", "expected"),
    [
        ("# MQLib\n4 2 \n1 2 -3\n\n3 1 +2 # last", GRAPH, "gset", 4, [(0, 1, -3), (2, 0, 2)]),
        ("3 2\r1 2\r2 3\r", GRAPH, "gset", 3, [(0, 1, 1), (1, 2, 1)]),
        ("0 0\n", GRAPH, "gset", 0, []),
        ("2 1\n1.0e+00 2.0 -.5E1\n", GRAPH, "gset", 2, [(0, 1, -5)]),
        (
            "c x\np edge 3 3\ne 1 2\ne 2 1\nn 1 9\nE 3 2 7\n",
            GRAPH,
            "col",
            3,
            [(0, 1, 1), (2, 1, 7)],
        ),
        ("p col 3 1\ne 1 2 0.5\ne 2 1 0.5\n", GRAPH, "col", 3, [(0, 1, 0.5)]),
        ("0 2 1.5\n", GRAPH, "coo", 3, [(0, 2, 1.5)]),
        ("3 2\n1 1 -1\n1 2 0.25\n", QUBO, "triangle", 3, [(0, 0, -1), (0, 1, 0.5)]),
        (f"2 1\n2 1 {2**62 + 1}\n", QUBO, "triangle", 2, [(1, 0, 2**63 + 2)]),
        (f"0 0 1.0\n1 1 {2**53 + 1}\n", QUBO, "coo", 2, [(0, 0, 1), (1, 1, 2**53 + 1)]),
        ("0 0 1e30\n0 1 2\n1 0 2\n", QUBO, "coo", 2, [(0, 0, 10**30), (0, 1, 2), (1, 0, 2)]),
        ("# vartype=SPIN\n", QUBO, "coo-spin", 0, []),
        ("c x\np qubo 0 9 1 1\n0 0 3.5\nc y\n0 2 2\n", QUBO, "qbsolv", 9, [(0, 0, 3.5), (0, 2, 2)]),
    ],
)
def test_formats(text, is_graph, format, n, expected):
    with mock.patch.object(entries.Lines, "_at_once", return_value=None):
        line_by_line = read(text, is_graph)
    with mock.patch.multiple(source, CHUNK=3, _TAR_HEADER=1):
        in_pieces = read(text, is_graph)
    packed = read(gzip.compress(text.encode("utf-16")), is_graph)
    for problem in (read(text, is_graph, format=format), line_by_line, in_pieces, packed):
        assert (problem.format, problem.n, listed(problem)) == (format, n, expected)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_what_dimod_writes_has_dimods_energies(vartype):
    model = dimod.generators.randint(6, vartype, low=-40, high=40, seed=1)
    model.scale(0.125)
    model.offset = 0
    problem = read(coo.dumps(model, vartype_header=True), QUBO)
    for sample, energy in dimod.ExactSolver().sample(model).data(["sample", "energy"]):
        assert value_of(problem, np.array([sample[v] for v in range(6)], np.int8)) == energy


def test_the_notes_say_how_it_was_read_and_what_is_open(caplog):
    caplog.set_level(logging.INFO, "gpusat")
    assert read("# ObjectiveOffset 5e10\n2 1\n1 2 3\n", QUBO).offset == 50_000_000_000
    (note,) = caplog.messages
    assert "counts twice): 2 variables from 1, 1 entries, offset 50000000000" in note
    read("2 1\n1 2 3\n", QUBO)
    read("1 2 3\n", QUBO)
    for doubt in ("--maximise", "could be a graph", "names no vartype", "may count from 1"):
        assert doubt in caplog.text


@pytest.mark.parametrize(
    ("text", "is_graph", "message", "ones"),
    [
        ("3 2\n1 2 1\n", GRAPH, "declares 2 edges, but there are 1; it may be truncated", 0),
        ("p qubo 0 2 0 0\n0 1 1\n", QUBO, "declares 0 entries", 1),
        ("3 1\n2 2 1\n", GRAPH, "vertex 2 has an edge to itself", 0),
        ("3 2\n1 2 1\n2 1 1\n", GRAPH, "pair 1 2 is listed more than once", 0),
        ("3 2\n1 2 1\n2 1 4\n", QUBO, "pair 1 2 is listed more than once", 10),
        ("2 3\n1 1 1\n1 2 3\n2 1 3\n", QUBO, "both triangles", 7),
        ("3 3 2\n1 1 1\n1 2 1\n", QUBO, "could be a size line", 4),
    ],
)
def test_doubtful_files(text, is_graph, message, ones):
    with pytest.warns(InputWarning, match=message):
        problem = read(text, is_graph)
    assert value_of(problem, np.ones(problem.n, np.int8)) == ones
    with pytest.raises(InputError, match=message):
        read(text, is_graph, strict=True)


@pytest.mark.parametrize(
    ("text", "is_graph", "message"),
    [
        ("# nothing\n", GRAPH, "no header and no entries"),
        ("2 1\n0 1 1\n", GRAPH, "line 2: variables are numbered from 1 to 2"),
        ("2 1\n\n1 3 1\n", QUBO, "line 3: variables are numbered from 1 to 2"),
        ("3 2\n1 2 5\n2 3", GRAPH, "line 3: expected an entry"),
        ("3 2\n1 2\n2 3 5\n", GRAPH, "line 3: expected an entry"),
        ("3 1\n1 2\n2 3\n", GRAPH, "If line 1 is an edge"),
        ("0 1\n1 2\n", GRAPH, "line 2: .* If line 1 is an edge, use the format coo"),
        ("0 0\n0 1 2\n", QUBO, "line 2: the header declares no variables"),
        ("3 1\n1 2\n", QUBO, "line 2: expected an entry"),
        ("3 1\n1 2 3 4\n", QUBO, "line 2: expected an entry"),
        ("3 1\n1.000 2 3\n", QUBO, "line 2: expected an entry"),
        ("3 1\n1.5 2 3\n", QUBO, "line 2: expected an entry"),
        ("3 2\n1 2 3\nCannot write\n", QUBO, "line 3: expected an entry"),
        *((f"0 1 {w}\n", QUBO, "finite number") for w in ("nan", "-inf", "1,5", "1_0", "1-2", "e")),
        *((f"0 1 {w}\n", QUBO, "line 1: .* limit of 1e") for w in ("1e101", "-1e999", "9" * 350)),
        ("0 10000000 1\n", QUBO, "limited to 10,000,000"),
        ("10000001 1\n", GRAPH, "past the limit"),
        ("5 1e12\n", GRAPH, "past the limit"),
        ("10\n500 12421\n", QUBO, "line 1: expected a size line"),
        ("p cnf 1 1\n1 0\n", GRAPH, "expected a header such as 'p edge"),
        ("p cnf 1 1\n1 0\n", QUBO, "expected a header such as 'p qubo"),
        ("p edge 2 1\ne 1 2\n", QUBO, "use maxcut"),
        ("p edge 2 2\ne 1 2 1\ne 2 1 2\n", GRAPH, "edge 1 2 is given two weights"),
        ("p edge 2 1\n1 1 2\n", GRAPH, "line 2: expected an entry such as 'e 1 2'"),
        ("p qubo 0 1 1 0\n0 0 1\n", GRAPH, "use qubo"),
        ("# ObjectiveOffset 0\n2 1\n1 2 1\n", GRAPH, "use qubo"),
        ("# ObjectiveOffset five\n2 1\n1 2 1\n", QUBO, "ObjectiveOffset must be"),
        ("# vartype=INTEGER\n0 1 1\n", QUBO, "BINARY or SPIN"),
        ("# vartype=SPIN\n2 1\n1 2 1\n", QUBO, "cannot have vartype SPIN"),
        ("# vartype=SPIN\n0 1 1\n# vartype=BINARY\n", QUBO, "line 3: a second vartype"),
        ("%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 1\n", GRAPH, "Matrix Market"),
        pytest.param("0 1 1\n0 1" + " " * (3 << 20) + "1\n", QUBO, "line 2 is past", id="long"),
    ],
)
def test_faulty_files(text, is_graph, message):
    with pytest.raises(InputError, match=message):
        read(text, is_graph)


def test_a_named_format_settles_a_doubt():
    assert listed(read("2 2\n1 2 3\n2 1 3\n", QUBO, format="full")) == [(0, 1, 3), (1, 0, 3)]
    assert listed(read("3 1\n1 2\n", GRAPH, format="coo")) == [(3, 1, 1), (1, 2, 1)]
    assert read("0 1 1\n", QUBO, format="coo-spin").kind == "spin"
    with pytest.raises(OptionError, match="gset, col, coo"):
        read("0 1 1\n", GRAPH, format="qbsolv")
