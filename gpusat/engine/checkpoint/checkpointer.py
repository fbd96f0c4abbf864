"""Accumulates a batch's tally and, given a checkpoint path, saves it periodically."""

import math
import time
from collections.abc import Callable

from gpusat.backends.base import Goal
from gpusat.backends.tally import Tally
from gpusat.engine.checkpoint import format as checkpoint
from gpusat.engine.checkpoint.resume import rest_of_group
from gpusat.engine.runner import Runner
from gpusat.system.control import Control

SAVE_SECONDS = 2.0


class Checkpointer:
    def __init__(self, start: checkpoint.Checkpoint, path: str | None, control: Control) -> None:
        self._spec, self.total, self._earlier_seconds = start
        self._path, self._control = path, control
        self._saved_trials = self.total.trials
        self._due = time.monotonic() + SAVE_SECONDS if path else math.inf
        self._savable = path is not None
        self.seconds = start.seconds

    def run(self, runner: Runner, end: int, grouped: bool, describe: Callable[[], str]) -> None:
        """Run the remaining trials before `end`. Progress is saved even after an exception."""
        first = self._spec.first_trial

        def poll() -> None:
            self._control.report(describe)
            if time.monotonic() >= self._due:
                self._save()

        try:
            if grouped:
                rest = rest_of_group(runner, first, first + self.total.trials, end, poll)
                if rest is None:
                    return
                if rest.trials:
                    self._add(rest)
            runner.run(first + self.total.trials, end, Goal(), self._add, poll)
        finally:
            self._save()

    def _add(self, tally: Tally) -> None:
        # A KeyboardInterrupt inside `add` leaves the total half updated. It must not be saved then.
        self._savable = False
        self.total.add(tally)
        self.seconds = self._earlier_seconds + self._control.seconds
        self._savable = self._path is not None

    def _save(self) -> None:
        if self._path and self._savable and self.total.trials != self._saved_trials:
            self._savable = False  # so that `run` does not retry a failed save on its way out
            self._due = time.monotonic() + SAVE_SECONDS
            checkpoint.save(self._path, checkpoint.Checkpoint(self._spec, self.total, self.seconds))
            self._saved_trials, self._savable = self.total.trials, True
