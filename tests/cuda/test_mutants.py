"""A sample of what `python -m tests.cuda.mutate` does for every operator."""

import random

import pytest

from gpusat.backends.cuda import source
from tests.cuda.mutate import Mutant, mutants, survives

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@pytest.mark.parametrize("file", sorted(path.name for path in source.directory().glob("*.cu")))
def test_a_changed_operator_is_caught(file):
    mutant = random.Random(file).choice(list(mutants([file])))
    assert not survives(mutant), str(mutant)


def test_a_change_that_changes_nothing_is_not_caught():
    offset = source.read("tally_walkers.cu").index("++variable")
    assert survives(Mutant("tally_walkers.cu", offset, "++variable", "variable += 1"), patience=120)
