"""`gpusat maxcut`, `gpusat qubo` and their batches."""

import io
import json
from pathlib import Path

from tests.oracle import quadratic as oracle

RING = oracle.ring(31)
GSET = "31 31\n" + "".join(f"{i + 1} {j + 1} {w}\n" for i, j, w in RING)
QS = "# ObjectiveOffset -100000\n3 3\n1 1 -1\n1 2 2\n2 2 -2\n"


def test_maxcut_prints_improvements_and_then_the_answer(cli):
    Path("ring\nv 1").write_text(GSET)
    run = cli("maxcut", "ring\nv 1", "--target", 30, "--seed", 1, "--threads", 1)
    lines = run.out.splitlines()
    assert (run.status, run.errors) == (0, []) and "read as gset" in lines[0]
    assert "ends after 10 s" in run.out
    *improvements, status, values = (line for line in lines if not line.startswith("c "))
    cuts = [int(line.removeprefix("o ")) for line in improvements]
    assert cuts == sorted(set(cuts)) and status == "s FEASIBLE"
    assert oracle.value("cut", RING, values.removeprefix("v ")) == cuts[-1] == 30


def test_qubo_minimises_unless_told_otherwise(cli, monkeypatch):
    Path("f.qs").write_text(QS)
    answer = json.loads(cli("qubo", "f.qs", "--json", "--seed", 4).out)
    assert answer.pop("seconds") >= 0
    assert answer == {
        "status": "OPTIMUM FOUND",
        "energy": -100002,
        "values": [0, 1, 0],
        "seed": 4,
        "algorithm": "enumeration",
        "device": "cpu",
        "file": "f.qs",
        "format": "triangle",
    }
    assert cli("qubo", "f.qs", "--maximise", "-q").out == "o -99999\ns OPTIMUM FOUND\nv 110\n"
    monkeypatch.setattr("sys.stdin", io.StringIO("# vartype=SPIN\n0 0 0.5\n0 1 1\n"))
    assert cli("qubo", "-", "-q").out == "o -1.5\ns OPTIMUM FOUND\nv -+\n"


def test_errors_take_one_line(cli):
    Path("f.qs").write_text(QS)
    for words, status in (
        (["maxcut", "f.qs"], 1),
        (["qubo", "f.qs", "--format", "qbsolv"], 1),
        (["qubo", "f.qs", "--device", "cuda:99"], 1),
        (["batch", "f.qs", "-a", "qubo", "--trials", 9], 2),
        (["batch", "f.qs", "-a", "anneal", "--trials", 9, "--target", -0.5], 2),
    ):
        run = cli(*words)
        assert (run.status, len(run.errors)) == (status, 1), words


def test_batch_on_a_folder_with_checkpoints(cli):
    Path("problems").mkdir()
    Path("problems/a.qs").write_text(QS)
    Path("problems/b.coo").write_text("0 0 -1\n")
    words = "batch problems -a qubo --target -1.00002e5 --sweeps 20 --checkpoint saved".split()  # noqa: SIM905
    first = [*map(json.loads, cli(*words, "--trials", 100, "--json").out.splitlines())]
    assert [row["successes"] > 0 for row in first] == [True, False]
    text = cli(*words, "--trials", 200).out
    assert text.count(f"seed {first[0]['seed']}") == text.count("-100002") == 2
    assert "time to 99%" in text and "satisfiable" not in text
