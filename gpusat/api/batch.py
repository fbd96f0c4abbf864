"""`gpusat.batch`: run a fixed range of trials and count their successes."""

import logging
import math
import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from gpusat.algorithms.plan import Plan
from gpusat.algorithms.registry import BATCH_ALGORITHMS
from gpusat.api.batch_subjects import Subject, batch_options, subject_of
from gpusat.api.devices import opened
from gpusat.api.results import Answer
from gpusat.backends.tally import Tally
from gpusat.engine import statistics
from gpusat.engine.checkpoint import format as checkpoints, resume
from gpusat.engine.checkpoint.checkpointer import Checkpointer
from gpusat.engine.checkpoint.format import BatchSpec, Checkpoint
from gpusat.engine.plans import require_name, trial_range, try_prepare
from gpusat.engine.runner import Runner
from gpusat.errors import InputError, OptionError, one_line
from gpusat.formula.cnf import ClauseList, Formula
from gpusat.formula.weighted import WeightedFormula
from gpusat.inputs.options import PATH, SWITCH, Option, seed_or_drawn, threads_or_cores
from gpusat.storage.outputs import claimed, refuse_stream
from gpusat.system.control import Control
from gpusat.system.detach import detached

_RUN_LENGTHS = Option("run_lengths", SWITCH, "")
_CHECKPOINT = Option("checkpoint", PATH, "")
_Planner = Callable[[dict[str, Any]], Plan]  # from an algorithm's options


@dataclass(frozen=True, kw_only=True, repr=False)
class BatchResult(Answer):
    """What `batch` measured on trials `first_trial` to `first_trial + trials - 1`."""

    file: str | None = None  # set by the command
    algorithm: str
    device: str
    seed: int
    first_trial: int
    trials: int  # that finished; fewer than were asked for unless `complete`
    complete: bool
    successes: int
    flips: int
    probability: float | None  # None if no trial finished
    interval: tuple[float, float]  # 95%
    lower_bound: float  # proved, if the formula is satisfiable; 0 for annealing
    log2_lower_bound: float
    digest: str
    seconds: float  # with a checkpoint, this includes the earlier runs
    trials_per_second: float
    flips_per_second: float
    # Estimated time to a 99% chance of a success at this speed. None stands for "no bound".
    seconds_to_99: float | None
    seconds_to_99_interval: tuple[float | None, float | None]
    run_lengths: tuple[tuple[int, int], ...] | None  # (flips, successes that took them), in order
    details: dict[str, Any]

    @property
    def satisfiable(self) -> bool | None:
        """True after a success, else None: failed trials prove nothing."""
        return True if self.successes else None


def batch(
    formula: Formula | WeightedFormula | ClauseList | Any,
    algorithm: str = "schoening",
    *,
    trials: int,
    first_trial: int = 0,
    seed: int | None = None,
    device: str = "auto",
    threads: int | None = None,
    cluster: Any = None,
    timeout: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    run_lengths: bool = False,
    progress: Callable[[str], object] | None = None,
    **options: Any,
) -> BatchResult:
    """Run `trials` trials of a randomized algorithm on the formula as given.

    `cluster` is a Dask scheduler's address, "local" or a `distributed.Client`. With `checkpoint`,
    progress is saved to that file, and the same call goes on from it.

    "anneal" also takes a weighted formula. Its successes are the trials that end with the hard
    clauses true, at a cost of at most `target`. "maxcut" and "qubo" take what the functions of
    those names take, and "ising" a pair `(h, J)`. They anneal, and a success ends at a cut or
    energy that is as good as `target`.

    >>> result = batch([[1, 2], [-1, 2]], "ppz", trials=10_000, seed=1)
    >>> result.interval[0] < 0.75 < result.interval[1]
    True
    """
    require_name(algorithm, BATCH_ALGORITHMS)
    options = batch_options(algorithm, options)
    subject = subject_of(formula, algorithm, options.pop("format", None))
    first, end = trial_range(first_trial, trials)
    spec = BatchSpec(
        "", algorithm, options, seed_or_drawn(seed), first, _RUN_LENGTHS.checked(run_lengths)
    )
    path = None if checkpoint is None else _CHECKPOINT.checked(checkpoint)
    threads = threads_or_cores(threads)

    with ExitStack() as stack:
        saved = None
        if path:
            refuse_stream(path)
            stack.enter_context(claimed(path))
            spec = spec._replace(formula=subject.identity())
            if os.path.exists(path):
                saved = checkpoints.load(path)
                spec = spec._replace(seed=saved.spec.seed) if seed is None else spec
                _refuse(path, resume.mismatch(saved, spec, end - first))
        devices = stack.enter_context(opened(device, threads, cluster, lazily=device == "auto"))

        control = Control(timeout, progress)
        # Saved trials are reported with their plan's bound and details, however short the timeout.
        preparing = Control(None, progress) if saved and saved.tally.trials else control
        planned = partial(_plan, subject, algorithm, preparing)
        plan = planned(options)
        start = saved or Checkpoint(spec, Tally(), 0.0)
        if path and saved:
            _refuse(path, _options_mismatch(saved.spec, spec, plan, planned, preparing))
            note = "going on from %s, which holds %d trials"
            logging.getLogger("gpusat").info(note, path, saved.tally.trials)
        elif path:
            checkpoints.save(path, start)  # records the seed, and fails early on a bad path
        program = replace(plan.program, lengths=start.spec.run_lengths)
        runner = Runner(program, spec.seed, devices, control)
        checkpointer = Checkpointer(start, path, control)
        total = checkpointer.total

        def describe() -> str:
            share = total.trials / (end - first)
            return f"{total.trials:,} trials ({share:.1%}), {total.successes:,} successes"

        checkpointer.run(runner, end, not program.walkers, describe, subject.size)
        seconds = checkpointer.seconds if path and total.trials else control.seconds
    return _result(spec, plan, runner.name, total, end, max(seconds, 1e-9))


def _plan(subject: Subject, algorithm: str, control: Control, options: dict[str, Any]) -> Plan:
    work = partial(detached, lambda own: subject.plan(own, options), control, subject.size)
    return try_prepare(algorithm, options, work)


def _refuse(path: str, reason: str | None) -> None:
    if reason:
        raise InputError(one_line(f"the checkpoint {path} {reason}; it is left as it was"))


def _options_mismatch(
    saved: BatchSpec, spec: BatchSpec, plan: Plan, planned: _Planner, control: Control
) -> str | None:
    """Why the saved options rule out resuming, or None if they lead to the same program."""
    try:
        options = batch_options(spec.algorithm, saved.options)
        if options == spec.options:
            return None
        same = resume.same_trials(planned(options).program, plan.program)
    except OptionError:
        same = False
    if control.stopped():  # an interrupted preparation may give a different program
        return "could not be compared with these options before the run was stopped"
    listed = ", ".join(f"{name} {value!s:.40}" for name, value in saved.options.items())
    return None if same else f"is for other options ({listed or 'the defaults'})"


def _seconds_to_99(probability: float, trials_per_second: float) -> float | None:
    if probability <= 0 or not trials_per_second:
        return None
    needed = 1.0 if probability >= 0.99 else math.log(0.01) / math.log1p(-probability)
    return needed / trials_per_second


def _result(
    spec: BatchSpec, plan: Plan, device: str, total: Tally, end: int, seconds: float
) -> BatchResult:
    probability = total.successes / total.trials if total.trials else None
    low, high = statistics.interval(total, plan.independent)
    speed = total.trials / seconds
    return BatchResult(
        algorithm=spec.algorithm,
        device=device,
        seed=spec.seed,
        first_trial=spec.first_trial,
        trials=total.trials,
        complete=spec.first_trial + total.trials == end,
        successes=total.successes,
        flips=total.flips,
        probability=probability,
        interval=(low, high),
        lower_bound=2.0**plan.log2_bound,
        log2_lower_bound=float(plan.log2_bound),
        digest=f"{total.digest:016x}",
        seconds=seconds,
        trials_per_second=speed,
        flips_per_second=total.flips / seconds,
        seconds_to_99=_seconds_to_99(probability or 0.0, speed),
        seconds_to_99_interval=(_seconds_to_99(high, speed), _seconds_to_99(low, speed)),
        run_lengths=tuple(sorted(total.lengths.items())) if spec.run_lengths else None,
        details=plan.details,
    )
