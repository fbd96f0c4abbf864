"""Collects distinct models from trials, in an order that is the same on every device."""

from collections.abc import Mapping
from copy import copy
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from gpusat.backends.base import Goal
from gpusat.backends.extract import unpack
from gpusat.backends.tally import Tally
from gpusat.engine.devices import listed
from gpusat.engine.runner import Runner
from gpusat.exact.outcome import SATISFIABLE, UNSATISFIABLE, Outcome
from gpusat.inputs.options import MAX_TRIAL
from gpusat.program.arrays import Array
from gpusat.system.control import Control

FIRST_ROUND_TRIALS = 1024
STALLED_ROUNDS = 5


class FoundModel(NamedTuple):
    values: Array
    algorithm: str
    device: str
    trial: int | None  # None for a deterministic algorithm
    options: dict[str, Any]
    details: Mapping[str, Any] = MappingProxyType({})


class SearchState:
    """What one search has found and spent so far, over all the algorithms that take part."""

    def __init__(self, n: int, models: int, race: bool, control: Control | None) -> None:
        self.goal, self._n, self._control = Goal(models, race), n, control
        self.found: dict[bytes, FoundModel] = {}
        self.trials = self.flips = 0
        self.refuted_by: str | None = None  # the method that showed there is no (other) model
        self.proved = False  # a proof of that has been written
        self.devices: set[str] = set()  # that have run trials
        self.miss_probability: float | None = None
        self.work: dict[str, int] = {}
        self.details: dict[str, Any] = {}

    @property
    def done(self) -> bool:
        return len(self.found) >= self.goal.models

    @property
    def settled(self) -> bool:
        return self.done or self.refuted_by is not None

    @property
    def winner(self) -> FoundModel | None:
        return next(iter(self.found.values()), None)

    def device_names(self, default: str) -> str:
        return listed(self.devices) or default

    def blank(self) -> "SearchState":
        """A state for another thread to fill, and to `merge` into this one."""
        return SearchState(self._n, self.goal.models, self.goal.race, None)

    def snapshot(self) -> "SearchState":
        """A copy that abandoned work cannot change."""
        copied = copy(self)
        copied.found, copied.devices = self.found.copy(), self.devices.copy()
        return copied

    def merge(self, other: "SearchState") -> None:
        self.trials += other.trials
        self.flips += other.flips
        self.devices |= other.devices
        self.work = other.work or self.work
        for key, model in other.found.items():
            if not self.done:
                self.found.setdefault(key, model)
        if other.refuted_by and not self.settled:
            self.proved, self.details = other.proved, other.details
            self.refuted_by = other.refuted_by

    def add(self, model: FoundModel) -> None:
        if not self.done:
            self.found.setdefault(np.packbits(model.values).tobytes(), model)

    def take(self, tally: Tally, algorithm: str, options: dict[str, Any]) -> bool:
        """Add a range's counts and models. Returns whether enough models have been found."""
        self.trials += tally.trials
        self.flips += tally.flips
        self.devices.add(tally.device)
        for model, trial in tally.models.items():
            self.add(FoundModel(unpack(model, self._n), algorithm, tally.device, trial, options))
        return self.done

    def conclude(self, outcome: Outcome, algorithm: str, options: dict[str, Any]) -> None:
        """Add what a deterministic algorithm has come to."""
        self.work = outcome.work
        if outcome.status == SATISFIABLE:
            values = np.asarray(outcome.values, bool)
            self.add(FoundModel(values, algorithm, "cpu", None, options, outcome.details))
        elif outcome.status == UNSATISFIABLE:
            self.refuted_by, self.details = algorithm, dict(outcome.details)

    def run(
        self, runner: Runner, first: int, end: int, algorithm: str, options: dict[str, Any]
    ) -> None:
        take = partial(self.take, algorithm=algorithm, options=options)
        runner.run(first, end, self.goal, take, partial(self.report, algorithm))

    def run_until_stalled(
        self, runner: Runner, first: int, give_up_at: int, algorithm: str, options: dict[str, Any]
    ) -> None:
        """Search for several models with no trial limit, though there may be fewer than are wanted.

        Trials run in rounds that double in size. Until the first model, the search gives up at
        trial `give_up_at`; after it, when STALLED_ROUNDS rounds in a row find no new model.
        """
        size, stalled = FIRST_ROUND_TRIALS, 0
        while not (self.done or runner.control.stopped()) and stalled < STALLED_ROUNDS:
            known = len(self.found)
            end = min(first + size, MAX_TRIAL if known else give_up_at)
            if first >= end:
                return
            self.run(runner, first, end, algorithm, options)
            stalled = stalled + 1 if known and len(self.found) == known else 0
            first, size = end, 2 * size

    def report(self, algorithm: str) -> None:
        if self._control:
            self._control.report(
                lambda: (
                    f"{algorithm}: {self.trials:,} trials, {self.flips:,} flips"
                    + (f", {len(self.found):,} models" if self.found else "")
                )
            )
