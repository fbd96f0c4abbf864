"""Without `--seed`, a folder of checkpoints keeps its one seed, however the files have changed."""

import json
import shutil
from pathlib import Path

import pytest

from tests.common import batch
from tests.formulas import dimacs, planted


def add(name, number):
    Path("set", name).write_text(dimacs(planted(20, 80, seed=number)))


@pytest.fixture
def run(cli):
    def run(*words, files=("set",), trials=1000):
        done = cli("batch", *files, "--trials", trials, "--checkpoint", "saved", "--json", *words)
        lines = [json.loads(line) for line in done.out.splitlines()]
        run.errors = done.errors
        return {Path(line["file"]).stem: line for line in lines if "error" not in line}

    Path("set").mkdir()
    add("m.cnf", 1)
    add("n.cnf", 2)
    return run


def seeds(results):
    return {name: line["seed"] for name, line in results.items()}


def one_checkpoint():
    return min(Path("saved").iterdir())


CHANGES = {
    "a file that sorts first": lambda: add("a.cnf", 3),
    "a file that sorts last": lambda: add("z.cnf", 3),
    "the first is edited": lambda: add("m.cnf", 3),
    "all are replaced": lambda: (add("m.cnf", 3), add("n.cnf", 4)),
    "one is renamed": lambda: (Path("set/m.cnf").rename("set/z.cnf"), add("a.cnf", 3)),
    "one is copied": lambda: shutil.copy("set/n.cnf", "set/a.cnf"),
    "a bad file comes first": lambda: (Path("set/0.cnf").write_text("x"), add("a.cnf", 3)),
    "a checkpoint is deleted": lambda: one_checkpoint().unlink(),
    "a checkpoint is damaged": lambda: (one_checkpoint().write_text("{"), add("a.cnf", 3)),
    "strangers among them": lambda: (Path("saved", "0" * 32 + ".json").mkdir(), add("a.cnf", 3)),
}


@pytest.mark.parametrize("change", CHANGES)
def test_one_seed_serves_every_file(run, change):
    (seed,) = set(seeds(run()).values())
    CHANGES[change]()
    after = run(trials=2000)
    assert len(after) >= 2 and set(seeds(after).values()) == {seed}
    for line in after.values():
        clauses = [list(map(int, row.split()[:-1])) for row in open_rows(line["file"])]
        assert line["digest"] == batch(clauses=clauses, trials=2000, seed=seed).digest


def open_rows(name):
    return Path(name).read_text().splitlines()[1:]


def test_a_pattern_that_now_matches_one_file(run):
    before = run()
    add("a.cnf", 3)
    assert run("--timeout", 0, files=["set/n.cnf"])["n"] == before["n"]
    assert seeds(run(files=["set/a.cnf"])) == {"a": before["n"]["seed"]}


def test_a_folder_that_other_runs_have_used(run):
    run("--seed", 1)
    for name, number in (("x.cnf", 3), ("a.cnf", 4), ("b.cnf", 5)):
        add(name, number)
    run("--seed", 2, files=["set/x.cnf"])
    assert (seeds(run(files=["set/a.cnf", "set/x.cnf"])), run.errors) == ({"a": 2, "x": 2}, [])
    Path("set/a.cnf").unlink()
    assert seeds(run()) == {"b": 1, "m": 1, "n": 1, "x": 2}
    assert run.errors == [
        "gpusat: warning: set/x.cnf: its checkpoint has seed 2, and other files have 1"
    ]
