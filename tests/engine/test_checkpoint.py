import errno
import json
import os
import random
import re
import signal
import time
from dataclasses import replace
from unittest import mock

import pytest

from gpusat import GpusatError, InputError
from gpusat.engine.checkpoint import checkpointer, format as checkpoint
from gpusat.system import control
from tests.common import CLAUSES, ENDLESS, FIXTURES, batch, outcome, started, wait_until

# Saves after every range, so that many kills land in the middle of a save.
SAVE_EVERY_RANGE = (
    "import sys, gpusat.cli, gpusat.engine.checkpoint.checkpointer as k, gpusat.backends.base as b;"
    "k.SAVE_SECONDS = 0; b.Device.range_seconds = 0.0002; sys.exit(gpusat.cli.main())"
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


def saved_trials(path):
    return checkpoint.load(path).tally.trials if path.exists() else 0


@pytest.mark.parametrize("first", [0, 700])
@pytest.mark.parametrize(
    "algorithm, options",
    [
        ("schoening", {}),
        ("ppz", {}),
        ("it", {}),
        ("focused", {"sweeps": 3}),
        ("probsat", {"flips": 20}),
    ],
)
def test_extending_gives_the_straight_result(path, algorithm, options, first):
    settings = {"first_trial": first, "run_lengths": True, **options}
    for threads, trials in enumerate([1, 100, 1500, 1501, 9000, 10_240, 11_000, 30_001, 30_001], 1):
        extended = batch(algorithm, trials=trials, checkpoint=path, threads=threads, **settings)
        assert outcome(extended) == outcome(batch(algorithm, trials=trials, **settings))
    assert os.listdir(path.parent) == [path.name]


def test_finished_work_is_not_done_again(path):
    done = batch(trials=5000, checkpoint=path, seed=None)
    again = batch(trials=5000, checkpoint=path, seed=None, timeout=0)
    assert again == done


def test_kill_9_at_random_moments(path, cnf):
    rng, file, counts = random.Random(1), cnf(CLAUSES), [0]
    for _ in range(10):
        words = "batch", file, "-a", "it", "--trials", ENDLESS, "--run-lengths", "--device", "cpu"
        words += "--checkpoint", path, "--threads", rng.randint(1, 3)
        with started(*words, program=("-c", SAVE_EVERY_RANGE)) as process:
            if rng.random() < 0.8:
                wait_until(lambda: saved_trials(path) > counts[-1])
            time.sleep(rng.random() * 0.1)
            assert process.poll() is None, process.stderr.read()
        counts.append(saved_trials(path))
    assert counts == sorted(counts) and len(set(counts)) > 5
    settings = {"trials": counts[-1] + 12_345, "run_lengths": True}
    resumed = batch("it", checkpoint=path, seed=None, **settings)
    assert outcome(resumed) == outcome(batch("it", seed=resumed.seed, threads=2, **settings))
    assert os.listdir(path.parent).count(f".{path.name}.draft") == 0


def test_it_is_saved_periodically_locked_meanwhile_and_saved_on_sigterm(path, cnf):
    words = "batch", cnf(CLAUSES), "--trials", ENDLESS, "--seed", 5, "--threads", 1, "--json"
    with started(*words, "--device", "cpu", "--checkpoint", path) as process:
        wait_until(lambda: saved_trials(path))
        (path.parent / "link").symlink_to(path)
        for name in (path, path.parent / "link"):
            with pytest.raises(InputError, match="in use by another process"):
                batch(trials=ENDLESS, checkpoint=name, timeout=1)
        process.send_signal(signal.SIGTERM)
        result = json.loads(process.communicate(timeout=100)[0])
    assert (process.returncode, result["complete"], result["trials"]) == (
        0,
        False,
        saved_trials(path),
    )
    assert result["digest"] == batch(trials=saved_trials(path), threads=2).digest


@pytest.mark.parametrize(
    "change, complaint",
    [
        ({"clauses": CLAUSES[1:]}, "another formula"),
        ({"seed": 6}, "seed 5, not 6"),
        ({"algorithm": "it"}, "algorithm schoening, not it"),
        ({"first_trial": 1}, "first trial 0, not 1"),
        ({"flips": 91}, r"other options \(the defaults\)"),
        ({"clause_order": "random"}, "other options"),
        ({"run_lengths": True}, "no run lengths"),
        ({"trials": 2999}, "already holds 3000 trials"),
    ],
)
def test_another_run_is_refused(path, change, complaint):
    batch(trials=3000, checkpoint=path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=complaint):
        batch(**{"trials": 5000, "checkpoint": path} | change)
    assert path.read_bytes() == before


def test_options_are_compared_by_meaning(path):
    batch(trials=3000, checkpoint=path, flips=90, run_lengths=True)
    assert batch(trials=4000, checkpoint=path, clause_order="sweep").run_lengths is None
    settings = {"trials": 5000, "run_lengths": True}
    assert outcome(batch(checkpoint=path, flips=9e1, **settings)) == outcome(batch(**settings))
    other = path.with_name("focused")
    for trials in (10, 20):
        assert batch("focused", trials=trials, checkpoint=other, noise=0.1 + 0.2).complete
    with pytest.raises(InputError, match="other options"):
        batch("focused", trials=30, checkpoint=other, noise=0.5)


def test_hints_are_kept_by_content(path):
    hints = path.with_name("hints.txt")
    hints.write_text("2 0.9\n10 0.1\n")
    batch(trials=100, checkpoint=path, hints=hints)
    settings = {"trials": 2000, "hints": {10: 0.1, 2: 0.9}}
    assert outcome(batch(checkpoint=path, **settings)) == outcome(batch(**settings))
    hints.write_text("2 0.9\n10 0.2\n")
    with pytest.raises(InputError, match="other options"):
        batch(trials=3000, checkpoint=path, hints=hints)


def test_damage_is_refused_and_left_alone(path):
    batch(trials=3000, checkpoint=path, run_lengths=True)
    good, rng = path.read_bytes(), random.Random(2)
    damaged = [b"", b"[]", b"[" * 10**5, b"\x80\x04K\x01.", good[:-9], good + good]
    # A change to a float's 17th digit may read back as the same number, which is no damage.
    last_digits = re.search(rb'"seconds": [\d.]*?(\d{3})[e,]', good).span(1)
    for place in set(rng.sample(range(len(good)), 200)) - set(range(*last_digits)):
        damaged.append(good[:place] + bytes([good[place] ^ 1]) + good[place + 1 :])
    for data in damaged:
        path.write_bytes(data)
        with pytest.raises(InputError, match=r"run\.json: .*(damaged|not a gpusat checkpoint)"):
            batch(trials=5000, checkpoint=path)
        assert path.read_bytes() == data


def test_a_full_disk_is_reported_and_the_last_save_survives(path):
    batch(trials=3000, checkpoint=path)
    before, full = path.read_bytes(), OSError(errno.ENOSPC, "No space left on device")
    with (
        mock.patch("os.fsync", side_effect=full),
        mock.patch.object(checkpointer, "SAVE_SECONDS", 0),
        pytest.raises(GpusatError, match=r"cannot write .*run\.json: No space left"),
    ):
        batch(trials=ENDLESS, checkpoint=path, threads=2)
    assert (path.read_bytes(), os.listdir(path.parent)) == (before, [path.name])


@pytest.mark.parametrize("name", ["", "missing/run.json"])
def test_a_path_that_cannot_hold_one(tmp_path, name):
    with pytest.raises(GpusatError, match="cannot write"):
        batch(trials=ENDLESS, checkpoint=tmp_path / name)


def test_version_1_still_resumes(path):
    path.write_bytes((FIXTURES / "checkpoint-v1.json").read_bytes())
    assert saved_trials(path) == 10_000
    settings = {"trials": 20_000, "first_trial": 100, "flips": 40, "run_lengths": True}
    assert outcome(batch("it", checkpoint=path, seed=None, **settings)) == outcome(
        batch("it", **settings)
    )


def test_a_newer_version_is_refused(path):
    path.write_text(json.dumps({"format": "gpusat checkpoint", "version": checkpoint.VERSION + 1}))
    with pytest.raises(InputError, match="from a newer gpusat"):
        batch(trials=5000, checkpoint=path)


# All that prepare in steps, between which a run can be stopped.
STOPPABLE = {
    "indset-ppz": ("indset-ppz", {}),
    "indset-walk": ("indset-walk", {}),
    "indset-walk-random": ("indset-walk", {"clause_order": "random"}),
    "good-pairs": ("good-pairs", {}),
    "good-pairs-random": ("good-pairs", {"clause_order": "random"}),
    "ppsz": ("ppsz", {"width": 5, "clause_budget": 5000}),
    "it": ("it", {"width": 5, "clause_budget": 5000}),
    "walk-modify": ("walk-modify", {"width": 5, "clause_budget": 5000, "flips": 2}),
}


@pytest.mark.parametrize("case", STOPPABLE)
def test_saved_trials_are_reported_alike_by_a_run_that_is_stopped_at_once(path, case):
    algorithm, options = STOPPABLE[case]
    first = batch(algorithm, trials=10_000, checkpoint=path, **options)
    more = {"trials": 20_000, "checkpoint": path, **options}
    assert batch(algorithm, timeout=0, **more) == replace(first, complete=False)
    with mock.patch.object(control.interrupted, "is_set", return_value=True):
        signalled = batch(algorithm, **more)
    assert (signalled.interval, signalled.details) == (first.interval, {"prepared": False})
    assert signalled.lower_bound in (0, first.lower_bound)


def test_options_are_compared_however_short_the_timeout(path):
    first = batch("indset-walk", trials=3000, checkpoint=path)
    assert batch("indset-walk", trials=3000, checkpoint=path, flips=90, timeout=0) == first
