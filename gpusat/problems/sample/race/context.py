"""What the members of `sample --race` share, and the stages that the race goes through."""

import random
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

from gpusat.engine.context import RunContext
from gpusat.problems.sample.race.coverage import CoveringStore
from gpusat.problems.sample.race.probes import NAME, Probes
from gpusat.problems.sample.schedule import PATIENCE, STALLED, Schedule
from gpusat.problems.sat.context import SolveContext
from gpusat.problems.sat.search_state import SearchState
from gpusat.system.control import now

# Covering ends once it has made no progress for a second for each so many models that are wanted,
# within these bounds; or, if that is longer, for some times as long as the first model took.
MODELS_A_SECOND, LEAST_WAIT_SECONDS, MOST_WAIT_SECONDS, FIRST_MODELS = 10_000, 0.5, 10, 4
LEAST_PATIENCE_SECONDS = 10  # with only repeats, before the run gives up
LONGEST_STEP_SECONDS = 0.05  # between two polls; in a longer one, the process was not searching


class Stage(Enum):
    FIRST_MODEL = auto()
    COVERING = auto()  # looks for each literal, while the store keeps room for them
    FILLING = auto()  # finds the other models, as fast as it can


@dataclass(kw_only=True)
class SampleContext(RunContext):
    store: CoveringStore
    seeds: random.Random
    cover_until: float  # seconds into the run
    stage: Stage = Stage.FIRST_MODEL
    exhausted: bool = False  # it is proved that there is no other model
    probes: Probes | None = None
    schedule: Schedule | None = None  # of one core, for GPUs and clusters to follow
    model_seconds: dict[str, float] = field(default_factory=dict)  # a moving average, by member
    _gave_up: bool = False
    _polled: float = field(default_factory=now)
    _seconds: float = 0  # of searching; and that clock at the first model, and at the last changes
    _first_at: float = 0
    _progress_at: float = 0
    _new_at: float = 0
    _progress: int = 0
    _count: int = 0

    @property
    def finished(self) -> bool:
        has_all = self.store.delivery.posted == self.store.wanted
        return has_all or self.exhausted or self._gave_up or self.store.error is not None

    @property
    def due_stage(self) -> Stage:
        if not self.store.delivery.posted:
            return Stage.FIRST_MODEL
        return Stage.COVERING if self.store.reserving and self.store.open else Stage.FILLING

    @property
    def decided(self) -> bool:
        """Whether this stage is over."""
        return self.finished or self.due_stage is not self.stage

    @property
    def size(self) -> int:
        return len(self.store.problem.clauses.literals) + self.store.problem.clauses.n

    @property
    def is_repeating(self) -> bool:
        return self.store.repeats >= STALLED

    @property
    def is_stuck(self) -> bool:
        """Whether the last probe was too hard."""
        return self.probes is not None and self.probes.is_stuck

    @property
    def suits_cdcl(self) -> bool:
        """Whether the probes have found models, and are not stuck."""
        return self.store.counts[NAME] > 0 and not self.is_stuck

    @cached_property
    def solving(self) -> SolveContext:
        """The formula as `solve --race` sees it, whose shares this race begins with."""
        clauses = self.store.problem.clauses
        return SolveContext(
            SearchState(clauses.n, 1, True, None), clauses, 0, None, devices=self.devices,
            threads=self.threads, control=self.control,
        )  # fmt: skip

    def new_seed(self) -> int:
        """A seed for one search, so that no two repeat each other."""
        return self.seeds.getrandbits(63)

    def poll(self) -> None:
        """Deliver models, report progress, and end a wait that has lasted long enough."""
        store = self.store
        store.delivery.flush()
        self.control.report(lambda: f"race: {store.count:,} models")
        self._note_progress()
        wait = min(max(store.wanted / MODELS_A_SECOND, LEAST_WAIT_SECONDS), MOST_WAIT_SECONDS)
        if self.stage is Stage.COVERING and (
            self._seconds - self._progress_at > max(wait, FIRST_MODELS * self._first_at)
            or self.control.seconds > self.cover_until
        ):
            store.reserving, self._new_at = False, self._seconds
        patience = max(PATIENCE * self._new_at, LEAST_PATIENCE_SECONDS)
        if self.stage is Stage.FILLING and self.is_repeating:
            self._gave_up = self._seconds - self._new_at > patience

    def _note_progress(self) -> None:
        store, before, self._polled = self.store, self._polled, now()
        if not store.delivery.is_full:  # or else the searches are waiting for a slow reader
            self._seconds += min(self._polled - before, LONGEST_STEP_SECONDS)
        if not self._count:
            self._first_at = self._seconds
        if store.count != self._count:
            self._count, self._new_at = store.count, self._seconds
        if store.progress != self._progress:
            self._progress, self._progress_at = store.progress, self._seconds
