import gzip
import json
import pickle

import pytest

import gpusat
from gpusat.formula.readers import hints
from tests.algorithms.formulas import unique


def read(tmp_path, content):
    (tmp_path / "hints").write_bytes(content)
    return hints.as_hints(tmp_path / "hints")


@pytest.mark.parametrize(
    "content",
    [
        b"c a note\n# another\n\n3 0.9\n12\t1",
        b"variable,probability\r\n3,9e-1\r\n,\r\n12,1.0\r\n",
        b'"3";".9"\n"12";"1"\n3 0.9\n',
        "3 0.9\n12 1\n".encode("utf-16"),
        gzip.compress(b"3 0.9\n12 1\n", mtime=0),  # a timestamp would vary the test's ID
        b"3;0,9\n12;1\n",
        b"3\t0,9\n12\t1,0\n",
        b"3 0,9\n12 1\n",
        b'3,"0,9"\n12,"1"\n',
        b"3.0,0.9\n12.0,1.0\n",
        b"3,0;0,9\n12,000;1,000\n",
        b"# variable probability\n3.000000000000000000e+00 9.0e-01\n1.2e+01 1.0e+00\n",
        b"3,90%\n12,TRUE\n",
        b'3,0.9,from run 2; good\n12,1,"a, b",7\n',
        b"sep=;\nHints of run 2;;\n;;\nVariable;Wahrscheinlichkeit;Notiz\n3;0,9;a, b\n12;1;\n",
        b";3;0,9\n;12;1\n",
        b",variable,probability\n0,3,0.9\n1,12,1.0\n",
        b"\tx\ty\n1\t3\t0.9\n2\t12\t1.0\n",
        b'"","v","chance"\n"1",3,0.9\n"2",12,1\n',
        b",0\n3,0.9\n12,1.0\n",
        b"hint,value\n3,0.9\n12,1\n",
        b";Hints;\n;3;0,9\n;12;1\n",
        b"run,variable,p\nno.,from one,share\n1,3,0.9\n1,12,1\n",
        b"name variable p\nc 4 0.5\ncarry 3 0.9\nsum 12 1\n",
        b",p\n3,0.9\n12,1.0\n",
        b"chance,variable\n0.9,3\n1,12\n",
        b"name,variable,count,probability\ncarry,3,1,0.9\nc a remark\nsum,12,0,1\n",
        b"variable number probability\n3 0.9\n12 1\n",
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    found = read(tmp_path, content)
    assert found == {3: 0.9, 12: 1.0}
    assert f"{pickle.loads(pickle.dumps(found))}" == str(tmp_path / "hints")


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"", "no hints"),
        (b"1 0.5\n2 1.5", "line 2: '1.5' is not a probability"),
        (b"1 0.5\n1 0.6", "line 2: variable 1 has a different hint"),
        *((line, "line 1: expected") for line in (b"0 1", b"-1 1", b"1 nan", b"1", b"1.5 1")),
        *((line, "line 1: expected") for line in (b"1,0,9", b"1.000;0,9", b"1 000 0,9")),
        *((line, "line 1: expected") for line in (b"1 0.5 2 0.7", b"x1 0.5\n2 0.5")),
        (b"1,0.5\n#N/A,0.5", "line 2: expected"),
        (b"prose\n" * 30, "line 21: expected"),
        (b"variable,p\n1,0,9", "line 2: expected"),
        (b"variable,p,note\n1,0,9,good", "line 2: expected"),
        (b"variable,p,count\n1,,1", "line 2: expected"),
        (b"1\r 0.5\n", "line 1: .* carriage return"),
        (b"50000001 0.5", "line 1: .* past the limit"),
    ],
)
def test_bad_files(tmp_path, content, complaint):
    with pytest.raises(gpusat.InputError, match=f"hints: .*{complaint}"):
        read(tmp_path, content)


def test_the_line_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(hints, "MAX_LINES", 10)
    with pytest.raises(gpusat.InputError, match="past the limit"):
        read(tmp_path, b"\n" * 11)


@pytest.mark.parametrize("bad", [[0.5], {0: 1}, {True: 1}, {1.5: 1}, {1: 2}, {1: "1"}, {9: 1}])
def test_bad_values(bad):
    with pytest.raises(gpusat.GpusatError, match="hints"):
        gpusat.solve([[1, 2]], "schoening", hints=bad)


def test_right_hints_solve_at_once_and_replay(cli, cnf, tmp_path):
    clauses, model = unique(10, seed=2)
    path = tmp_path / "model.txt"
    path.write_text("".join(f"{abs(x)} {int(x > 0)}\n" for x in model))
    words = "solve", cnf(clauses), "-a", "schoening", "--flips", 0, "--trials", 1, "--hints"
    assert f"--hints {path}" in cli(*words, path).out
    replay = json.loads(cli(*words, path, "--json").out)["replay"]
    assert gpusat.solve(clauses, **replay).model == model
    missing = cli(*words, tmp_path / "absent")
    assert (missing.status, len(missing.errors)) == (1, 1)
