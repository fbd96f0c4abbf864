"""Damaged checkpoints and reports, and what must hold for any of them.

The property tests drive this with a seeded generator, and `fuzz.py` with a coverage-guided one.
"""

import copy
import json
import math
import re

from gpusat import InputError
from gpusat.cli.compare import _document
from gpusat.engine.checkpoint import format as checkpoint
from gpusat.reports.batch import text as batch_text
from gpusat.reports.benchmark import comparison, page, report
from tests.common import FIXTURES, batch

CHECKPOINT = json.loads((FIXTURES / "checkpoint-v1.json").read_text())
REPORT = json.loads((FIXTURES / "report-v1.json").read_text())
GOOD_REPORT = report.load(str(FIXTURES / "report-v1.json"))
NAMES = "flips", "hints", "q0", "zeros", "width", "clause_order", "eager", "threads", "1", "x\ny"
ODD = [
    *(
        None,
        True,
        False,
        "",
        "random",
        "/dev/null",
        "\ud800\n<b>",
        "f" * 16,
        [],
        {},
        [[]],
        [[1, 0]],
    ),
    *(-1, 0, 1, 7, 1023, 1024, 10**4, 2**53, 2**63, 2**64, 2**127, 10**400),
    *(0.5, -0.0, 1e-9, 1e-320, 1e30, 1e308, math.nan, math.inf, {"1": 0.5}, {"99": 2}),
]


def _places(value):
    for key in list(value) if isinstance(value, dict) else range(min(len(value), 3)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from _places(value[key])


def mutated(document, below):
    """A copy with a few values changed. `below(n)` chooses a number from 0 to n - 1."""
    document = copy.deepcopy(document)
    for _ in range(1 + below(3)):
        places = list(_places(document))
        holder, key = places[below(len(places))]
        value, odd, change = holder[key], copy.deepcopy(ODD[below(len(ODD))]), below(6)
        if change == 0:
            del holder[key]
        elif change == 1 and isinstance(value, dict):
            value[NAMES[below(len(NAMES))]] = odd
        elif change == 1 and isinstance(value, list):
            value += copy.deepcopy(value[:1])
        elif change in (2, 3) and type(value) is int:
            holder[key] = value + below(2049) - 1024 if change == 2 else value << below(100)
        else:
            holder[key] = odd
    return document


def sealed(document):
    """A checkpoint with the right checksum, as a faulty writer would leave it."""
    return json.dumps(document | {"checksum": checkpoint._checksum(document)}).encode()


def _is_one_line_about(path, error):
    return str(path) in str(error) and str(error).isprintable()


def check_checkpoint(path, data):
    """It is refused in one line and left alone, or its report makes sense. True if it is taken."""
    path.write_bytes(data)
    settings = {"first_trial": 100, "flips": 40, "seed": None, "timeout": 0}
    try:
        result = batch("it", trials=2**62, checkpoint=path, **settings)
    except InputError as error:
        assert _is_one_line_about(path, error) and path.read_bytes() == data
        return False
    low, high = result.interval
    assert 0 <= low <= (result.probability or 0) <= high <= 1
    assert re.fullmatch("[0-9a-f]{16}", result.digest) and 0 <= result.seed < 2**64
    saved = checkpoint.load(path)
    assert sum(saved.tally.lengths.values()) == result.successes * saved.spec.run_lengths
    assert result.digest in batch_text.text(result) and result.digest in batch_text.csv_row(result)
    return True


def check_report(path, data):
    """It is refused in one line, or can be compared either way round. True if it is taken."""
    path.write_bytes(data)
    try:
        loaded = report.load(str(path))
    except InputError as error:
        assert _is_one_line_about(path, error)
        return False
    for pair in ((loaded, GOOD_REPORT), (GOOD_REPORT, loaded), (loaded, loaded)):
        compared = comparison.compare([("file", each) for each in pair])
        assert compared.verdict.encode() in comparison.text(compared).encode()
        assert b"<b>" not in re.sub(rb"<b>[^<]*</b>", b"", page.render(compared).encode())
        json.dumps(_document(compared), allow_nan=False)
    return True
