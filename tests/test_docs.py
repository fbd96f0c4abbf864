"""Every example in the docs runs, every link leads somewhere, and the reference is current."""

import doctest
import re
import shlex
import shutil
from contextlib import redirect_stdout
from importlib import import_module
from io import StringIO
from pathlib import Path
from textwrap import dedent

import pytest

import gpusat
from gpusat import cli
from tests.formulas import dimacs, planted
from tests.oracle.exact import pigeonhole
from tools import reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
# What the machine decides in a command's output: times, rates, the device and the cache.
VARIES = re.compile(r"\d s\b|/s\b|^seconds| on cpu|^c (using|compiling)")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The files that the examples name."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "uf100").mkdir()
    for seed, name in enumerate(("f", "formula", "extra", "uf100/a")):
        (tmp_path / f"{name}.cnf").write_text(dimacs(planted(20, 80, seed=seed)))
    (tmp_path / "hole.cnf").write_text(dimacs(list(pigeonhole(4))))
    (tmp_path / "problem.wcnf").write_text("h 1 2 0\n3 -1 0\n5 -2 0\n")
    (tmp_path / "graph.col").write_text("p edge 3 2\ne 1 2\ne 2 3\n")
    (tmp_path / "hints.txt").write_text("1 0.9\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(words):
    with redirect_stdout(StringIO()) as output:
        assert cli.main(words) in (0, 10, 20, 30), words
    return output.getvalue()


def check_python(block, page, names):
    assert ">>>" in block
    test = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
    assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
    names.update(test.globs)


def check_commands(block):
    for line in (line for line in block.splitlines() if line.startswith("gpusat ")):
        command, _, output = line.partition(" || ")[0].partition(" > ")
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
        Path((output.split() or ["output"])[0]).write_text(run(words))
        if proof := getattr(arguments, "proof", None) or getattr(arguments, "proof_file", None):
            assert Path(proof).read_text().endswith("\n0\n")


def check_transcript(block):
    """The lines shown must be printed, in that order. Of a race, only the status is certain."""
    before, *examples = re.split(r"^\$ gpusat ", block, flags=re.MULTILINE)
    assert not before
    for example in examples:
        command, *shown = example.splitlines()
        certain = [line for line in shown if line != "..." and not VARIES.search(line)]
        if "--race" in command:
            certain = [line for line in certain if line.startswith("s ")]
        printed = run(shlex.split(command)).splitlines()
        assert certain
        assert [line for line in printed if line in certain] == certain


@each_page
def test_examples(page, folder):
    """A page's blocks run in order and in one folder, as a reader would type them."""
    names = {}
    for language, block in BLOCK.findall(page.read_text()):
        if language == "python":
            check_python(block, page, names)
        elif language == "sh":
            check_commands(block)
        elif language == "console":
            check_transcript(block)


def test_docstring_examples():
    modules = {getattr(gpusat, name).__module__ for name in gpusat.__all__}
    results = [doctest.testmod(import_module(name)) for name in modules]
    assert sum(result.attempted for result in results) > 5
    assert sum(result.failed for result in results) == 0


def links(page):
    """Each link within the checkout, as a path and an anchor."""
    targets = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text()))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links(page):
    assert [path for path, _ in links(page) if not path.exists()] == []
    assert [(path, name) for path, name in links(page) if name and name not in anchors(path)] == []


def test_the_readme_links_every_page():
    assert {page.resolve() for page in PAGES[1:]} - {path for path, _ in links(PAGES[0])} == set()


def test_the_reference_is_current():
    assert reference.PAGE.read_text() == reference.page(), "run `make reference`"
    assert anchors(reference.PAGE) >= {name.lower() for name in gpusat.__all__}


def test_the_reference_shows_a_class_as_its_user_sees_it():
    source = '''
        class Thing(Base):
            """What it is."""

            # Described
            # above.
            first: int | None
            second: I64  # beside
            third: str
            _hidden: int

            def __new__(cls, a: int, b: str = X, *, c: bool, **rest: Any) -> "Thing": ...

            @property
            def size(self) -> int:
                """How large."""

            def grow(self, by: int = 1, *, race: bool = False, seed: int = 0) -> None: ...
    '''
    base = '''
        class Answer:
            @property
            def size(self) -> float: ...

            @property
            def fourth(self) -> bool:
                """Described at the head of the page."""
    '''
    assert list(reference.entry("Thing", dedent(source), {"X": "x"}, dedent(base))) == [
        "### `Thing`",
        "```text\nThing(a: int, b: str = 'x', *, c: bool, **rest: Any)\n```",
        "What it is.",
        "A subclass of `Base`.",
        "- `first: int | None`: Described above.\n"
        "- `second: NDArray[int64]`: beside\n"
        "- `size: int`: How large.\n"
        "- `third: str`, `fourth: bool`",
        "```text\nThing.grow(by: int = 1, *, seed: int = 0, race) -> None\n```",
    ]
