"""Every example in the docs and the docstrings runs, and every link leads somewhere."""

import doctest
import re
import shlex
import shutil
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path

import pytest

import gpusat
from gpusat import cli
from tests.formulas import dimacs, planted

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^ *```{language}\n(.*?)^ *```", page.read_text(), re.DOTALL | re.MULTILINE)


@each_page
def test_python_examples(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = blocks(page, "python")
    assert all(">>>" in example for example in examples)
    test = doctest.DocTestParser().get_doctest("\n".join(examples), {}, page.name, str(page), 0)
    assert doctest.DocTestRunner().run(test).failed == 0


def test_docstring_examples():
    modules = {getattr(gpusat, name).__module__ for name in gpusat.__all__}
    results = [doctest.testmod(import_module(name)) for name in modules]
    assert sum(result.attempted for result in results) > 5
    assert sum(result.failed for result in results) == 0


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The files that the examples name."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "uf100").mkdir()
    for seed, name in enumerate(("f", "hole", "formula", "extra", "uf100/a")):
        (tmp_path / f"{name}.cnf").write_text(dimacs(planted(20, 80, seed=seed)))
    (tmp_path / "problem.wcnf").write_text("h 1 2 0\n3 -1 0\n5 -2 0\n")
    (tmp_path / "graph.col").write_text("p edge 3 2\ne 1 2\ne 2 3\n")
    (tmp_path / "hints.txt").write_text("1 0.9\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@each_page
def test_command_examples(page, folder):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    for line in (line for line in lines if line.startswith("gpusat ")):
        command, _, output = line.partition(" > ")
        words = shlex.split(command, comments=True)[1:]
        arguments = cli._parse(words)
        if getattr(arguments, "cluster", None) not in (None, "local"):
            continue  # it names a machine of the reader's
        if words[0] == "compile":
            continue  # it takes minutes; tests/native has a smaller one
        if words[0] == "batch":
            words += ["--timeout", "0.3"]
        if words[0] == "bench":
            words.append("--quick")
        if words[0] == "compare":
            shutil.copy("laptop.json", "server.json")
        with open((output.split() or ["output"])[0], "w") as file, redirect_stdout(file):
            assert cli.main(words) in (0, 10, 20, 30), line


@each_page
def test_links(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
