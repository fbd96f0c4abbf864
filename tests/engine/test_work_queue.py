"""The queue of ranges, under seeded interleavings of a CPU's threads and a GPU's."""

import random

import pytest

from gpusat.backends.tally import Tally
from gpusat.engine.work_queue import Role, WorkQueue


def tally_of(first, end):
    """Made up, but additive: one trial in seven succeeds."""
    won = [trial for trial in range(first, end) if trial % 7 == 3]
    return Tally(
        trials=end - first,
        successes=len(won),
        flips=sum(range(first, end)),
        digest=sum(pow(trial, 31, 2**64) for trial in range(first, end)) % 2**64,
        groups=end - first,
        group_successes=len(won),
        group_squares=sum(won),
        lengths={rest: n for rest in range(5) if (n := sum(t % 5 == rest for t in won))},
        models={str(trial).encode(): trial for trial in won},
        gathered=bytearray(trial % 256 for trial in won),
    )


@pytest.mark.parametrize("race", [False, True])
def test_every_trial_counts_once_whatever_is_repeated_cut_short_or_lost(race):
    for seed in range(200):
        rng, total = random.Random(seed), Tally()
        first, end = sorted(rng.sample(range(400), 2))
        queue, in_flight = WorkQueue(first, end, rng.choice((1, 8)), race), []
        while queue.left:
            role = rng.choice((Role.BACKUP, Role.BACKUP, Role.BACKED_UP))
            if len(in_flight) < 5 and (
                taken := queue.take(8 if role is Role.BACKUP else 64, 8, 1, role)
            ):
                in_flight.append(taken)
            if in_flight and rng.random() < 0.7:
                taken = in_flight.pop(rng.randrange(len(in_flight)))
                reached = rng.choice(
                    [taken.end] * 8 + [taken.first, rng.randint(taken.first, taken.end)]
                )
                queue.finish(
                    taken, tally_of(taken.first, reached) if reached > taken.first else None
                )
            while rng.random() < 0.8 and (tally := queue.collect()):
                total.add(tally)
                assert race or total == tally_of(first, first + total.trials)
        expected = tally_of(first, end)
        assert sorted(total.gathered) == sorted(expected.gathered)
        total.gathered = expected.gathered
        assert total == expected


@pytest.mark.parametrize("gpu_steps", [1, 3, 10, 1000])
def test_the_results_are_never_behind_those_of_the_cpu_alone(gpu_steps):
    """A core runs one trial in a step, and the GPU 100 in `gpu_steps`."""
    queue, collected, on_gpu = WorkQueue(0, 10**6, 1), 0, None
    for step in range(1, 301):
        on_gpu = on_gpu or queue.take(100, 1, 1, Role.BACKED_UP)
        taken = queue.take(1, 1, 1, Role.BACKUP)
        queue.finish(taken, Tally(trials=1))
        if step % gpu_steps == 0 or on_gpu.needless:
            queue.finish(on_gpu, Tally(trials=100))
            on_gpu = None
        while tally := queue.collect():
            collected += tally.trials
        assert collected >= step
    if gpu_steps <= 10:  # once the GPU is ahead, the core adds to it
        assert collected >= 100 * (300 // gpu_steps) + 280


def test_a_race_takes_a_model_early_and_still_ends():
    queue = WorkQueue(0, 20, 1, any_model=True)
    early, late = queue.take(10, 1, 1), queue.take(10, 1, 1)
    queue.finish(late, Tally(trials=10, models={b"m": 15}))
    assert queue.collect().models
    queue.finish(early, Tally(trials=10))
    assert queue.left and queue.collect().trials == 10 and not queue.left
