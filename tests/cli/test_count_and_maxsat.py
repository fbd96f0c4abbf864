"""`gpusat count` and `gpusat maxsat`, and the exact answers on the shared data."""

import io
import json

import pytest

import gpusat
from gpusat.cli import main
from tests.oracle import exact as oracle
from tests.shared import DATA, INPUTS, needs_shared, table


@pytest.fixture
def command(tmp_path, capsys):
    def run(name, text, *flags, file="input"):
        (tmp_path / file).write_text(text)
        status = main([name, str(tmp_path / file), *flags])
        out, err = capsys.readouterr()
        return status, out.splitlines(), [x for x in err.splitlines() if not x.startswith("c ")]

    return run


def test_count(command):
    status, out, _ = command("count", "p cnf 3 1\n1 2 0\n")
    assert status == 0
    assert {"s SATISFIABLE", "c s type mc", "c s exact arb int 6"} <= set(out)
    assert command("count", "p cnf 1 1\n0\n", "-q")[1] == ["s UNSATISFIABLE", "c s exact arb int 0"]


def test_a_long_count_and_a_timeout_in_json(command):
    assert len(json.loads(command("count", "p cnf 100000 0\n", "--json")[1][0])["count"]) == 30103
    _, out, _ = command("count", "p cnf 2 1\n1 2 0\n", "--json", "--timeout", "0")
    assert json.loads(out[0])["count"] is None


@pytest.mark.parametrize("text", ["c t pmc\np cnf 1 0\n", "p wcnf 1 1\n2 1 0\n"])
def test_count_refuses_other_problems(command, text):
    status, out, (error,) = command("count", text, "-q")
    assert (status, out) == (1, [])
    assert "input" in error


def test_maxsat(command):
    status, out, _ = command("maxsat", "h 1 2 0\n3 -1 0\n5 -2 0\n", "-q")
    assert (status, out[-3:]) == (30, ["o 3", "s OPTIMUM FOUND", "v 10"])
    assert command("maxsat", "h 1 0\nh -1 0\n", "-q")[:2] == (20, ["s UNSATISFIABLE"])
    assert command("maxsat", "1 1 0\n", "-q", "--timeout", "0")[:2] == (0, ["s UNKNOWN"])
    (line,) = command("maxsat", "p cnf 1 2\n1 0\n-1 0\n", "--json")[1]
    assert json.loads(line).items() >= {"status": "OPTIMUM FOUND", "cost": 1}.items()


def test_maxsat_with_one_search_and_a_target(command):
    text, flags = "h 1 2 0\n3 -1 0\n5 -2 0\n", ("-a", "weighting", "--target", "3", "--seed", "1")
    status, out, _ = command("maxsat", text, *flags)
    assert (status, out[-4], out[-2:]) == (10, "o 3", ["s SATISFIABLE", "v 10"])
    assert out[-3].startswith("c weighting on cpu, seed 1, ")
    (line,) = command("maxsat", text, "-a", "anneal", "--trials", "1e3", "--json")[1]
    assert json.loads(line).items() >= {"algorithm": "anneal", "device": "cpu", "cost": 3}.items()


def test_maxsat_takes_a_headerless_file_as_wcnf_unless_named_cnf(command, monkeypatch, capsys):
    text = "2 1 0\n3 -1 0\n"
    assert command("maxsat", text, "-q")[1][-3] == "o 2"
    assert command("maxsat", text, "-q", file="input.cnf")[1][-3] == "o 0"
    monkeypatch.setattr("sys.stdin", io.StringIO(text))
    assert main(["maxsat", "-", "--json"]) == 30
    assert json.loads(capsys.readouterr().out)["cost"] == 2


@needs_shared
@pytest.mark.parametrize("row", table(INPUTS / "expected.tsv"), ids=lambda row: row["file"])
def test_shared_inputs(row, capsys):
    name, key = ("maxsat", "cost") if row["file"].endswith(".wcnf") else ("count", "count")
    status = main([name, str(INPUTS / row["file"]), "--json", "--quiet"])
    out, err = capsys.readouterr()
    # The table dates from before XORs were read.
    expected, *warning = ("4" if row["file"] == "xor-line.cnf" else row["expected"]).split()
    assert len(err.splitlines()) == bool(warning or expected == "error")
    if expected == "error":
        assert (status, out) == (1, "")
        assert row["file"] in err
    elif expected == "unsatisfiable":
        assert json.loads(out)["status"] == "UNSATISFIABLE"
    else:
        assert str(json.loads(out)[key]) == expected


@needs_shared
def test_shared_answers():
    settled = (
        "aim",
        "ais",
        "blocks",
        "dubois",
        "flat",
        "hole",
        "ii8",
        "jnh",
        "logis",
        "par8",
        "uuf",
    )
    for row in table(DATA / "answers.tsv"):
        formula = gpusat.read(DATA / row["file"])
        if row["models"]:
            assert gpusat.count(formula).count == int(row["models"]), row["file"]
        if row["cost"]:
            result = gpusat.maxsat(formula)
            assert (result.status, result.cost) == ("OPTIMUM FOUND", int(row["cost"])), row["file"]
        if row["file"].startswith(settled):
            result = gpusat.solve(formula, "williams")
            assert result.status == row["status"] + "ISFIABLE", row["file"]
            assert result.model is None or oracle.satisfies(result.model, formula)
        if row["file"].startswith("mc-other"):
            with pytest.raises(gpusat.InputError, match="not supported"):
                gpusat.count(formula)
