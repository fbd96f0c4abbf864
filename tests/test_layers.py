"""Imports run one way."""

import ast
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "gpusat"
BASE = {"", "arrays", "control", "errors", "layout", "options", "program"}
ORDER = "native", "formula", "exact", "algorithms", "backends", "engine", "api", "reports", "cli"
MAY_IMPORT = {name: BASE | set(ORDER[: i + 1]) for i, name in enumerate(ORDER)}
MAY_IMPORT["backends"] = BASE | {"native", "backends"}


def layers_imported_by(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module == "gpusat":
            yield from (alias.name for alias in node.names if alias.name in ORDER)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("gpusat."):
            yield node.module.split(".")[1]


def test_no_layer_imports_a_later_one():
    faults = [
        f"{path.relative_to(PACKAGE)} imports {layer}"
        for name, allowed in MAY_IMPORT.items()
        for path in (PACKAGE / name).rglob("*.py")
        for layer in set(layers_imported_by(path)) - allowed
    ]
    assert faults == []
