"""What the members of a portfolio share."""

import threading
from dataclasses import dataclass, field

from gpusat.engine.devices import Devices
from gpusat.formula.clauses import Clauses
from gpusat.problems.sat.search_state import SearchState
from gpusat.system.control import Control


@dataclass
class SolveContext:
    state: SearchState
    clauses: Clauses
    seed: int
    devices: Devices
    threads: int
    control: Control
    trials_left: int | None  # of the user's limit, if there is one
    lock: threading.Lock = field(default_factory=threading.Lock)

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
