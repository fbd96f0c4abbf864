"""The optional folder of public data beside the checkout."""

import csv
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
DATA, INPUTS = SHARED / "data", SHARED / "inputs"
needs_shared = pytest.mark.skipif(not DATA.is_dir(), reason="../shared is absent")


def table(path):
    if not path.is_file():
        return []
    with open(path, newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))
