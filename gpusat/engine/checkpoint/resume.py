"""Whether a checkpoint belongs to a run, and how the run goes on from it."""

from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np

from gpusat.backends.base import Goal
from gpusat.backends.tally import Tally
from gpusat.engine.checkpoint.format import BatchSpec, Checkpoint
from gpusat.engine.runner import Runner
from gpusat.layout import GROUP
from gpusat.program import Program


def objection(saved: Checkpoint, wanted: BatchSpec, trials: int) -> str | None:
    """Why the checkpoint cannot be this run's beginning. Options are for `same_trials` to judge."""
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
    """Two sets of options mean the same if they lead to the same kernels and arguments."""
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
    """The trials from `reached` to the end of its group, with the sums of the whole group.

    Kernels count a group only if it runs in one piece, and a straight run from `first` to `end`
    would have counted this one. An empty tally if no such group was cut; None if time ran out.
    """
    start = reached - reached % GROUP
    if not first <= start < reached or start + GROUP > end:
        return Tally()
    parts: list[Tally] = []

    def keep(tally: Tally) -> bool:
        parts.append(tally)
        return False

    for begin in (start, reached):
        runner.run(begin, start + GROUP, Goal(), keep, poll)
    if len(parts) < 2:
        return None
    whole, rest = parts
    squares, successes = whole.group_squares, whole.group_successes
    return replace(rest, groups=whole.groups, group_successes=successes, group_squares=squares)
