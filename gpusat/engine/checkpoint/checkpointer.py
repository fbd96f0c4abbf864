"""Accumulates a batch's tally and, given a checkpoint path, saves it periodically."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from gpusat.backends.base import Goal
from gpusat.backends.tally import Tally
from gpusat.engine.checkpoint import format as checkpoint
from gpusat.engine.checkpoint.resume import rest_of_group
from gpusat.engine.runner import Runner
from gpusat.system.control import Control, Stopped
from gpusat.system.detach import detached

SAVE_SECONDS = 2.0


class Checkpointer:
    def __init__(self, start: checkpoint.Checkpoint, path: str | None, control: Control) -> None:
        self._spec, self.total, self._earlier_seconds = start
        self._path, self._control = path, control
        self._saved_trials = self.total.trials
        self._due = time.monotonic() + SAVE_SECONDS if path else math.inf
        self._savable = path is not None
        self.seconds = start.seconds

    def run(
        self, runner: Runner, end: int, grouped: bool, describe: Callable[[], str], size: int
    ) -> None:
        """Run the remaining trials before `end`. Progress is saved even after an exception."""
        first, caller = self._spec.first_trial, threading.get_ident()
        reached, finished = first + self.total.trials, deque[Tally]()

        def poll() -> None:
            if threading.get_ident() == caller:
                while finished:
                    self._add(finished.popleft())
                self._control.report(describe)
                if time.monotonic() >= self._due:
                    self._save()

        def work(control: Control) -> None:
            runner.control = control
            rest = rest_of_group(runner, first, reached, end, poll) if grouped else Tally()
            if rest is not None:
                finished.extend([rest] if rest.trials else [])
                runner.run(reached + rest.trials, end, Goal(), finished.append, poll)

        try:
            with suppress(Stopped):
                detached(work, self._control, size, poll)
            poll()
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
