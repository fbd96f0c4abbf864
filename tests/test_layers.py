"""Imports run one way: down the layers, and never in a circle."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# Each may import only those before it.
LAYERS = [
    *("errors", "system", "inputs", "program", "storage", "native", "formula", "algorithms"),
    *("backends", "exact", "engine", "problems", "api", "ocean", "reports", "cli", "__main__"),
]
STRANGERS = {"backends": {"formula", "algorithms"}, "exact": {"algorithms", "backends"}}


def import_graph(root, for_typing=True):
    """Each module's imports, those inside functions too. The lazy package root is left out."""
    paths = {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (root / "gpusat").rglob("*.py")
    }
    del paths["gpusat"]

    def imported(path):
        nodes = ast.parse(path.read_text()).body
        kept = (n for n in nodes if for_typing or not isinstance(n, ast.If))  # `if TYPE_CHECKING`
        for node in (node for top in kept for node in ast.walk(top)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                whole = (f"{node.module}.{alias.name}" for alias in node.names)
                yield from (name if name in paths else node.module for name in whole)

    return {name: set(imported(path)) & set(paths) for name, path in paths.items()}


def upward_imports(graph):
    for module, imports in graph.items():
        layer = module.split(".")[1]
        allowed = set(LAYERS[: LAYERS.index(layer) + 1]) - STRANGERS.get(layer, set())
        yield from ((module, other) for other in imports if other.split(".")[1] not in allowed)


def test_no_layer_imports_a_later_one():
    assert list(upward_imports(import_graph(ROOT))) == []


def test_no_modules_import_each_other():
    graph = import_graph(ROOT, for_typing=False)
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)


def test_the_checks_see_late_imports_and_top_level_modules(tmp_path):
    (tmp_path / "gpusat" / "formula").mkdir(parents=True)
    (tmp_path / "gpusat" / "__init__.py").touch()
    (tmp_path / "gpusat" / "errors.py").write_text("def f():\n from gpusat.formula import cnf")
    (tmp_path / "gpusat" / "formula" / "cnf.py").write_text("import gpusat.errors")
    graph = import_graph(tmp_path)
    assert list(upward_imports(graph)) == [("gpusat.errors", "gpusat.formula.cnf")]
    with pytest.raises(CycleError):
        TopologicalSorter(graph).prepare()
