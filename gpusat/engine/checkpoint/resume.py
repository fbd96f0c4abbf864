"""Checks that a checkpoint matches a batch, and resumes from the middle of a group."""

from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np

from gpusat.backends.base import Goal
from gpusat.backends.tally import Tally
from gpusat.engine.checkpoint.format import BatchSpec, Checkpoint
from gpusat.engine.runner import Runner
from gpusat.program.layout import GROUP
from gpusat.program.stages import Program


def mismatch(saved: Checkpoint, wanted: BatchSpec, trials: int) -> str | None:
    """Why this run cannot resume from the checkpoint, or None. `same_trials` compares options."""
    if saved.spec.formula != wanted.formula:
        return "is for another formula"
    for name in ("algorithm", "seed", "first_trial"):
        if (had := getattr(saved.spec, name)) != (asked := getattr(wanted, name)):
            return f"is for {name.replace('_', ' ')} {had}, not {asked}"
    if wanted.run_lengths and not saved.spec.run_lengths:
        return "holds no run lengths"
    if saved.tally.trials > trials:
        return f"already holds {saved.tally.trials} trials, more than the {trials} asked for"
    return None


def same_trials(one: Program, other: Program) -> bool:
    """Whether two programs have equal kernels and arguments, however their options were given."""
    return all(_same(getattr(one, f.name), getattr(other, f.name)) for f in fields(Program))


def _same(one: object, other: object) -> bool:
    if isinstance(one, tuple) and isinstance(other, tuple):
        return type(one) is type(other) and len(one) == len(other) and all(map(_same, one, other))
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return np.array_equal(one, other)  # type: ignore[arg-type]
    return one == other


def rest_of_group(
    runner: Runner, first: int, reached: int, end: int, poll: Callable[[], object]
) -> Tally | None:
    """Finish the group that an earlier run left at trial `reached`.

    Kernels add a group to the per-group sums only if it runs in one piece, as it would in an
    uninterrupted run from `first` to `end`. So the whole group is run again for those sums, and its
    remaining trials for the other counts. The tally is empty if no such group was split, and None
    if the run was stopped.
    """
    start = reached - reached % GROUP
    if not first <= start < reached or start + GROUP > end:
        return Tally()
    parts: list[Tally] = []
    for begin in (start, reached):
        runner.run(begin, start + GROUP, Goal(), parts.append, poll)
    if len(parts) < 2:
        return None
    whole, rest = parts
    squares, successes = whole.group_squares, whole.group_successes
    return replace(rest, groups=whole.groups, group_successes=successes, group_squares=squares)
