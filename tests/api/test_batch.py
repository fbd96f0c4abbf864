"""The reproducibility contract, as `batch` shows it."""

import re
import subprocess
import sys

import pytest

import gpusat
from tests.common import run_until
from tests.formulas import dimacs, planted

CLAUSES = planted(30, 125, (2, 3, 3, 3, 4), seed=2)
OPTIONS = {
    "schoening": {},
    "ppz": {},
    "ppsz": {},
    "it": {"clause_order": "random"},
    "focused": {"sweeps": 3},
    "probsat": {"flips": 20},
}


def outcome(algorithm, **settings):
    result = gpusat.batch(CLAUSES, algorithm, **{"seed": 7, **OPTIONS[algorithm], **settings})
    return int(result.digest, 16), result.successes, result.flips


@pytest.mark.parametrize("algorithm", OPTIONS)
def test_threads_change_nothing(algorithm):
    assert len({outcome(algorithm, trials=50_001, threads=count) for count in (1, 2, 5)}) == 1


@pytest.mark.parametrize("algorithm", OPTIONS)
@pytest.mark.parametrize("first", [0, 2**32 - 700, 2**63 - 3002])
def test_ranges_add_up_wherever_they_are_cut(algorithm, first):
    whole = outcome(algorithm, first_trial=first, trials=3001)
    for cut in (1, 33, 512, 1500):
        left = outcome(algorithm, first_trial=first, trials=cut)
        right = outcome(algorithm, first_trial=first + cut, trials=3001 - cut)
        assert tuple((a + b) % 2**64 for a, b in zip(left, right, strict=True)) == whole


def test_seeds_and_trial_numbers_use_all_their_bits():
    digests = {outcome("schoening", trials=64, seed=1 << bit) for bit in range(64)}
    digests |= {outcome("schoening", trials=64, first_trial=1 << bit) for bit in range(6, 63)}
    assert len(digests) == 64 + 57


def test_a_stopped_batch_is_a_shorter_one():
    cut = run_until(lambda line: line[0] != "0", gpusat.batch, CLAUSES, trials=10**15, seed=1)
    assert not cut.complete and cut.trials > 0
    assert gpusat.batch(CLAUSES, trials=cut.trials, seed=1).digest == cut.digest


def test_an_endless_trial_obeys_the_timeout():
    result = gpusat.batch([[1], [-1]], trials=1, flips=10**13, timeout=0.2)
    assert (result.trials, result.probability, result.interval) == (0, None, (0, 1))


@pytest.mark.parametrize("algorithm", OPTIONS)
def test_trivial_formulas(algorithm):
    assert gpusat.batch([], algorithm, trials=77).successes == 77
    assert gpusat.batch([[1, -1]], algorithm, trials=77).successes == 77
    assert gpusat.batch([[]], algorithm, trials=77).successes == 0
    assert gpusat.batch([[1, 2], []], algorithm, trials=77).successes == 0


def test_progress_is_reported():
    pattern = re.compile(r"[1-9][\d,]* trials \(0.0%\), [\d,]+ successes")
    assert run_until(pattern.fullmatch, gpusat.batch, CLAUSES, trials=10**15).trials > 0


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's memory figures")
def test_memory_does_not_grow_with_the_trials():
    script = """if True:
        import gpusat
        formula = gpusat.read("-")
        for trials in (10**6, 3 * 10**8):
            gpusat.batch(formula, "ppz", trials=trials, device="cpu")
            # Unlike getrusage's peak, this one does not start at pytest's.
            print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
    """
    output = subprocess.check_output(
        [sys.executable, "-c", script], input=dimacs(CLAUSES), text=True
    )
    before, after = map(int, output.split())
    assert after - before < 10_000  # KiB
