"""Seeded property tests of the checkpoint and report readers."""

import json
import random
from collections import Counter

import pytest

from gpusat import InputError
from gpusat.algorithms.registry import ALGORITHMS, OPTIMISERS, PARITY
from gpusat.engine.checkpoint import format as checkpoint
from tests.common import batch
from tests.storage import documents

KINDS = {
    "checkpoint": (documents.CHECKPOINT, documents.check_checkpoint, documents.sealed),
    "report": (documents.REPORT, documents.check_report, lambda d: json.dumps(d).encode()),
}


@pytest.mark.parametrize("kind", KINDS)
def test_changed_values_are_refused_or_make_sense(kind, tmp_path):
    (good, check, encoded), rng = KINDS[kind], random.Random(1)
    changed = (encoded(documents.mutated(good, rng.randrange)) for _ in range(200))
    taken = Counter(check(tmp_path / "f.json", data) for data in changed)
    assert min(taken[True], taken[False]) > 10


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_that_is_cut_or_spliced_is_refused_or_makes_sense(kind, tmp_path):
    (good, check, encoded), rng = KINDS[kind], random.Random(2)
    data, path = encoded(good), tmp_path / "f.json"
    assert check(path, data)
    for _ in range(100):
        cut, resumed = rng.sample(range(len(data)), 2)
        assert not check(path, data[:cut])
        check(path, data[:cut] + rng.randbytes(rng.randrange(2)) + data[resumed:])


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2**64},
        {"digest": 2**64},
        {"successes": 10_001},
        {"groups": 10},
        {"group_successes": 1430},
        {"group_squares": 1078},
        {"lengths": [[1, 0]]},
        {"options": {"hints": "a-file"}},
    ],
    ids=lambda change: next(iter(change)),
)
def test_impossible_totals_are_refused_despite_their_checksum(change, tmp_path):
    (path := tmp_path / "f.json").write_bytes(documents.sealed(documents.CHECKPOINT | change))
    with pytest.raises(InputError, match=f"damaged: .* {next(iter(change))!r}"):
        checkpoint.load(path)


@pytest.mark.parametrize("algorithm", ALGORITHMS | PARITY | OPTIMISERS)
def test_every_checkpoint_that_is_written_opens(algorithm, tmp_path):
    for number, clauses in enumerate(([[1, 2, 3], [-1, 2, 4]], [[1], [-1]], [[1]])):
        path, settings = tmp_path / str(number), {"first_trial": 700, "run_lengths": number != 1}
        for trials in (1, 500, 2500):
            result = batch(algorithm, clauses, trials=trials, checkpoint=path, **settings)
            assert checkpoint.load(path).tally.successes == result.successes
