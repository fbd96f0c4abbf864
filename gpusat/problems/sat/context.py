"""What the searches of one `auto` run share."""

import threading
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gpusat.engine.context import RunContext
from gpusat.formula.clauses import Clauses, max_width
from gpusat.formula.hybrid.parts import Parts
from gpusat.problems.sat.search_state import SearchState

# Lockstep sweeps beat a single walker on random formulas of up to this many variables.
LOCKSTEP_VARIABLES = 800


@dataclass
class SolveContext(RunContext):
    state: SearchState
    clauses: Clauses
    seed: int
    trials_left: int | None  # of the user's limit, if there is one
    proof: str | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)
    fewest_false: dict[str, int] = field(default_factory=dict)  # clauses, by walker of the race
    parts: Parts | None = None  # the hybrid formula, if `clauses` are just its encoding

    @property
    def decided(self) -> bool:
        return self.state.settled

    @property
    def size(self) -> int:
        return len(self.clauses.literals)

    @cached_property
    def shape(self) -> int:
        """0 for a small random formula, 1 for a large one, and 2 and 3 for any others."""
        return 2 * (not _looks_random(self.clauses)) + (self.clauses.n > LOCKSTEP_VARIABLES)

    @property
    def over(self) -> bool:
        return self.state.settled or self.trials_left == 0 or self.control.stopped()

    @property
    def flips_per_trial(self) -> int:
        """What counts as one trial of a long walk, against the limit: Schöning's 3n flips."""
        return 3 * self.clauses.n

    def grant(self, trials: int) -> int:
        """As many of these trials as the user's limit allows."""
        if self.trials_left is not None:
            with self.lock:
                trials = min(trials, self.trials_left)
                self.trials_left -= trials
        return trials

    def publish(self, found: SearchState) -> bool:
        """Add what one thread of the race has found. Returns whether that decides the run."""
        with self.lock:
            self.state.merge(found)
        return self.decided

    def poll(self) -> None:
        self.state.report("race")


def _looks_random(clauses: Clauses) -> bool:
    """Whether it has one width, and degrees whose variance is near their mean, as Poisson's is."""
    if len(clauses.literals) != max_width(clauses) * clauses.m:
        return False
    degrees = np.bincount(clauses.literals >> 1, minlength=clauses.n)
    return bool(degrees.mean() / 2 <= degrees.var() <= 2 * degrees.mean())
