"""`gpusat batch` on many files, and its run lengths."""

import csv
import gzip
import io
import json
import math
import signal
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from gpusat.reports.batch.text import percentiles
from tests.common import CLAUSES, ENDLESS, batch, started, wait_until
from tests.formulas import dimacs, planted

RUN = "--trials", 3000, "--device", "cpu"
OTHER = planted(20, 80, seed=1)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "set/deep").mkdir(parents=True)
    (tmp_path / "set/a.cnf").write_text(dimacs(CLAUSES))
    (tmp_path / "set/b.cnf").write_text("p cnf 2 1\n1 x 0\n")
    (tmp_path / "set/deep/c.cnf.gz").write_bytes(gzip.compress(dimacs(OTHER).encode()))
    (tmp_path / "set/notes.txt").write_text("not a formula")
    return "set"


def lines(done):
    return [json.loads(line) for line in done.out.splitlines()]


def test_it_carries_on_past_bad_files(cli, folder):
    Path("w.wcnf").write_text("h 1 0\n2 -1 0\n")
    Path("empty").mkdir()
    done = cli("batch", folder, "missing.cnf", "w.wcnf", "empty", *RUN, "--json")
    a, b, c, *rest = lines(done)
    assert (done.status, len(done.errors)) == (1, 4)
    assert [line["file"] for line in (a, b, c)] == ["set/a.cnf", "set/b.cnf", "set/deep/c.cnf.gz"]
    assert all(line["error"].startswith(line["file"] + ": ") for line in (b, *rest))
    for line, clauses in ((a, CLAUSES), (c, OTHER)):
        assert line["digest"] == batch(clauses=clauses, trials=3000, seed=a["seed"]).digest


def test_a_bad_option_is_said_once(cli, folder):
    done = cli("batch", folder, *RUN, "-a", "ppz", "--flips", 3, "--csv")
    assert (done.status, done.out, len(done.errors)) == (2, "", 1)


def test_csv_keeps_names_as_text(cli):
    names = ["=1+1.cnf", "@a.cnf", ' +b,";=c.cnf', "d\ns SATISFIABLE.cnf"]
    for name in names:
        Path(name).write_text(dimacs(CLAUSES))
    done = cli("batch", *names, "=gone", *RUN, "--seed", 5, "--csv", "--run-lengths")
    *rows, failed = csv.DictReader(io.StringIO(done.out))
    assert [row["file"] for row in rows] == [*("'" + n for n in names[:3]), r"d\ns SATISFIABLE.cnf"]
    assert failed["error"].startswith("'=gone: ") and not failed["digest"]
    expected = batch(trials=3000, run_lengths=True)
    assert {row["digest"] for row in rows} == {expected.digest}
    assert float(rows[0]["interval_high"]) == expected.interval[1]
    assert int(rows[0]["flips_p50"]) == percentiles(expected.run_lengths)[50]
    assert "\ns SAT" not in cli("batch", *names, *RUN).out


def test_several_files_share_a_folder_of_checkpoints(cli, folder):
    before = lines(cli("batch", folder, *RUN, "--json", "--checkpoint", "saved"))
    assert len(list(Path("saved").iterdir())) == 2
    after = lines(cli("batch", folder, *RUN, "--json", "--checkpoint", "saved", "--timeout", 0))
    assert after == before
    done = cli("batch", folder, *RUN, "--checkpoint", "set/notes.txt")
    assert done.status == 1 and "need a folder" in done.errors[0]


SAVING_OFTEN = """
from gpusat.cli import main
from gpusat.engine.checkpoint import checkpointer
checkpointer.SAVE_SECONDS = 0.01
raise SystemExit(main())
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_whole_command(folder, tmp_path, number):
    words = "--trials", ENDLESS, "--threads", 1, "--json", "--checkpoint", tmp_path / "saved"
    with started("batch", tmp_path / folder, *words, program=("-c", SAVING_OFTEN)) as process:
        saved = (tmp_path / "saved").glob
        wait_until(lambda: any(json.loads(path.read_text())["trials"] for path in saved("*.json")))
        process.send_signal(number)
        out, err = process.communicate(timeout=100)
    assert (process.returncode, json.loads(out)["complete"]) == (130, False)
    assert "2 of the files were not begun" in err


def test_run_lengths_are_the_successes_of_shorter_walks():
    result = batch(trials=20_000, run_lengths=True)
    for budget in (20, 50, 90):
        within = sum(count for flips, count in result.run_lengths if flips <= budget)
        assert within == batch(trials=20_000, flips=budget).successes > 0
    assert percentiles(((1, 1), (5, 8), (9, 1))) == {10: 1, 50: 5, 90: 5, 99: 9}


def test_time_to_99():
    result = batch(trials=20_000)
    low, high = result.seconds_to_99_interval
    assert low < result.seconds_to_99 < high
    miss = (1 - result.probability) ** (result.seconds_to_99 * result.trials_per_second)
    assert math.isclose(miss, 0.01)
    never = batch(clauses=[[1], [-1]], trials=100)
    assert (never.seconds_to_99, never.seconds_to_99_interval[1]) == (None, None)
    assert never.seconds_to_99_interval[0] > 0
    always = batch(clauses=[[1]], trials=100)
    assert math.isclose(always.seconds_to_99, 1 / always.trials_per_second)


@pytest.mark.parametrize("extra", [(), ("-a", "ppz"), ("--timeout", 0)])
def test_the_plot_keeps_names_as_text(cli, extra):
    Path(r"$\bad{$.cnf").write_text(dimacs(CLAUSES))
    Path("<never>.cnf").write_text(dimacs([[1], [-1]]))
    done = cli("batch", ".", *RUN, *extra, "--plot", "lengths.svg")
    assert (done.status, done.errors) == (0, [])
    assert ElementTree.parse("lengths.svg").getroot().tag.endswith("svg")
    assert "&lt;never&gt;.cnf" in Path("lengths.svg").read_text()


def test_a_plot_that_cannot_be_made_is_refused_before_the_run(cli, folder, monkeypatch):
    endless = "batch", folder, "--trials", ENDLESS, "--plot"
    assert "must end in .png" in cli(*endless, "plot.txt").errors[0]
    assert "cannot write" in cli(*endless, "missing/plot.png").errors[0]
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "gpusat[plot]" in cli(*endless, "plot.png").errors[0]
