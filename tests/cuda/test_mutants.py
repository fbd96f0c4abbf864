"""A change to each kernel is caught, and `python -m tests.cuda.mutate` tells outcomes apart."""

from unittest import mock

import pytest

from gpusat.backends.cuda import source
from tests.cuda import mutate
from tests.cuda.mutants import Mutant, mutants
from tests.cuda.mutate import Outcome, outcome
from tests.spread import spread

pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@pytest.mark.parametrize(
    "file", spread(sorted(p.name for p in source.directory().glob("*.cu")), parts=5)
)
def test_a_negated_comparison_is_caught(file):
    # A number that is off by one may only change a kernel's speed, so it would not do here.
    negated = ("==", "!=") if file == "best.cu" else ("<", ">=")  # that one has no loop
    mutant = [m for m in mutants([file]) if (m.old, m.new) == negated][-1]
    with mock.patch.object(mutate, "PATIENCE", 3):  # these mutants use small cases first
        assert outcome(mutant).caught, str(mutant)


def test_blocks_whose_global_rows_overlap_are_caught():
    offset = source.read("couplings_block.cu").index("2 * n + 1")
    assert outcome(Mutant("couplings_block.cu", offset, "2 * n + 1", "2 * n")).caught


def change(new):
    offset = source.read("tally_walkers.cu").index("++variable")
    return Mutant("tally_walkers.cu", offset, "++variable", new)


@pytest.mark.parametrize(
    ("new", "wanted"),
    [
        ("variable += 1", Outcome.SURVIVED),
        ("variable += 2", Outcome.DIFFERED),
        ("variable +", Outcome.DID_NOT_COMPILE),
        ("abort()", Outcome.FAULTED),
    ],
)
def test_outcomes_are_told_apart(new, wanted):
    assert outcome(change(new)) is wanted


def test_a_loop_is_ended():
    with mock.patch.object(mutate, "PATIENCE", 1):
        assert outcome(change("totals[PAUSED] = *(volatile u64*)totals")) is Outcome.LOOPED


def test_a_failing_harness_is_no_catch():
    with mock.patch.object(mutate, "emulated", side_effect=AssertionError):
        assert outcome(change("variable += 2")) is Outcome.HARNESS_ERROR


def test_comparisons_and_numbers_are_put_off_by_one():
    with mock.patch.object(source, "read", lambda _: "u32 x = i < 8u; // 3 < 4"):
        changes = [(m.old, m.new) for m in mutants(["any.cu"])]
    assert changes == [("<", ">="), ("<", "<="), ("8", "7"), ("8", "9")]
