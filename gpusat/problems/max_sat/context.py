"""What the searches of one `maxsat` run share."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from gpusat.engine.context import RunContext
from gpusat.exact.context import SearchContext
from gpusat.formula.weighted import HARD
from gpusat.problems.max_sat.problem import MaxsatProblem
from gpusat.problems.max_sat.request import MaxsatRequest
from gpusat.problems.max_sat.results import Results
from gpusat.problems.max_sat.williams.search import Williams
from gpusat.program.layout import WORD
from gpusat.system.control import now

_TRIAL_TICKS = 2  # for each literal: about what the mean trial of `anneal` takes on a CPU


@dataclass
class MaxsatContext(RunContext):
    problem: MaxsatProblem
    request: MaxsatRequest
    results: Results
    counters: SearchContext
    williams: Williams | None  # as its head start left it, if it has more to do
    began: float = field(default_factory=now)

    @property
    def decided(self) -> bool:
        return self.results.answer is not None

    @property
    def size(self) -> int:
        return len(self.problem.clauses.literals)

    @cached_property
    def soft_clauses(self) -> int:
        return int((self.problem.weight != HARD).sum())

    @cached_property
    def soft_weight(self) -> int:
        return int(self.problem.weight[self.problem.weight != HARD].sum())

    @property
    def all_soft(self) -> bool:
        return self.soft_clauses == self.problem.clauses.m

    @property
    def trial_ticks(self) -> int:
        """What counts as one trial of any search, so that a limit means the same everywhere."""
        return _TRIAL_TICKS * self.size

    @property
    def budget(self) -> float:
        """The ticks that the limit on trials gives to each search."""
        trials = self.request.trials
        return -(-trials // WORD) * WORD * self.trial_ticks if trials else math.inf

    def poll(self) -> None:
        self.results.announce()
        self.control.report(self.counters.describe)
