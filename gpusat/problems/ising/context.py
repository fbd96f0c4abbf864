"""What the searches of one run on a spin model share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from threading import Lock, get_ident
from typing import NamedTuple

from gpusat.algorithms.spins.terms import Minimum, Terms, first_minimum, is_quadratic
from gpusat.engine.context import RunContext
from gpusat.program.arrays import Array


class Solution(NamedTuple):
    values: Array
    cost: int
    algorithm: str
    device: str


@dataclass
class IsingContext(RunContext):
    terms: Terms
    algorithm: str
    seed: int
    trials: int | None
    target: int  # a cost that ends the run
    improved: Callable[[Array], object]
    best: Solution | None = None  # the first that had the least cost
    own: dict[str, Solution] = field(default_factory=dict)  # each search's best, on any device
    announced: Solution | None = None
    _owner: int = field(default_factory=get_ident)
    _lock: Lock = field(default_factory=Lock)
    _spent: dict[str, int] = field(default_factory=dict)

    @property
    def decided(self) -> bool:
        return self.best is not None and self.best.cost <= self.target

    @property
    def size(self) -> int:
        return len(self.terms.variables)

    @property
    def races(self) -> bool:
        """If not, one search runs over all the devices, and its result depends only on the seed."""
        return self.algorithm == "auto" or self.trials is None

    @cached_property
    def quadratic(self) -> bool:
        return is_quadratic(self.terms)

    @cached_property
    def first(self) -> Minimum:
        """An answer to begin with, which is the best one if no term has two variables."""
        return first_minimum(self.terms)

    def offer(self, found: Minimum, name: str, device: str = "cpu") -> None:
        solution = Solution(found.values, found.cost, name, device)
        with self._lock:
            if name not in self.own or found.cost < self.own[name].cost:
                self.own[name] = solution
            if self.best is None or found.cost < self.best.cost:
                self.best = solution

    def take(self, name: str, trials: int) -> bool:
        """Count trials against a search's limit. False if that had been reached already."""
        with self._lock:
            spent = self._spent.get(name, 0)
            self._spent[name] = spent + trials
        return self.trials is None or spent < self.trials

    def announce(self) -> None:
        """Pass a new best to `improved`, if this is the thread that made the context."""
        if (best := self.best) and best is not self.announced and get_ident() == self._owner:
            self.announced = best
            self.improved(best.values)

    def poll(self) -> None:
        self.announce()
        self.control.report(lambda: f"{sum(self._spent.values()):,} trials begun")
