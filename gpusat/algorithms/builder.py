"""Composes a trial from kernels, and reserves the rows of state that they work on."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from gpusat.algorithms import tables
from gpusat.arrays import I32
from gpusat.formula.clauses import Clauses, has_empty_clause, widths
from gpusat.layout import COUNTER, FOR_BIAS, NUMBER_ROWS, SLOT
from gpusat.program import Program, Stage


class Builder:
    """Methods add stages. An assignment is named by the first of its n rows."""

    def __init__(self, n: int, flips: int | None = None) -> None:
        """`flips` is the budget of a whole trial; None if nothing in it flips."""
        self.n = n
        self.stages: list[Stage] = []
        self.planes = 0 if flips is None else max((flips - 1).bit_length(), 3) + 1
        self._budget = flips or 0
        self._rows = COUNTER + self.planes
        self._loop, self._repeats = range(0), 1

    def reserve(self, rows: int) -> int:
        self._rows += rows
        return self._rows - rows

    def start(self) -> int:
        """A uniform assignment. Every program begins with this."""
        values = self.reserve(self.n)
        self.stages.append(Stage("start", (values,), cost=5 * self.n))
        return values

    def bias(self, steps: tuple[I32, I32, I32], values: int, purpose: int = FOR_BIAS) -> None:
        """Redraw some values, as `cells.table` says. Each use in a trial needs its own purpose."""
        if count := len(steps[0]):
            arguments = *steps, count, purpose, values, self.reserve(NUMBER_ROWS)
            cost = NUMBER_ROWS * count + len(steps[2])
            self.stages.append(Stage("bias", arguments, cost, hot_rows=NUMBER_ROWS))

    def walk(self, clauses: Clauses, values: int, order: str, one_flip: bool = False) -> None:
        """RandomWalk in place, until the trial's flips are spent."""
        if clauses.m == 0 or has_empty_clause(clauses):
            return
        sizes = widths(clauses)
        bits = int(sizes.max() - 1).bit_length()
        common = values, self.reserve(bits), bits, int(one_flip)
        if order == "sweep":
            runs, columns = tables.sweep(clauses)
            kernel, own = "walk", (runs, len(runs), columns)
        else:
            mixed, turns = int(sizes.min() != sizes.max()), -(-clauses.m // 8)
            kernel, own = "walk_random", (clauses.starts, clauses.literals, clauses.m, turns, mixed)  # type: ignore[assignment]
        cost, hot = 4 * len(clauses.literals) + 50, self.planes + self.n + bits
        self.stages.append(Stage(kernel, (*own, *common), cost, hot_rows=hot, pauses=True))

    def order(self, variables: I32 | None = None, shuffled: int | None = None) -> int:
        """An order of all n variables, whose first `shuffled` each group permutes."""
        variables = np.arange(self.n, dtype=np.int32) if variables is None else variables
        row = self.reserve(-(-self.n // SLOT))
        arguments = variables, self.n if shuffled is None else shuffled, row
        self.stages.append(Stage("shuffle", arguments, cost=5 * self.n, scope="group"))
        return row

    def modify(self, clauses: Clauses, order: int, guess: int, values: int, given: int = 0) -> None:
        """Modify, from `guess` into `values`, which may be the same rows."""
        table, hot = tables.neighbours(clauses), 2 * self.n + 1
        arguments = *table.arrays, order, given, guess, values, self.reserve(hot)
        self.stages.append(Stage("modify", arguments, table.cost, table.width, hot))

    def propagate(
        self, clauses: Clauses, order: int, values: int, given: int | None = None
    ) -> None:
        """Guess and propagate, in place. With rows that mark `given` variables, retry as well."""
        table, hot = tables.neighbours(clauses), 2 * self.n + 1
        retry = (0, 0, 0) if given is None else (1, given, self.reserve(2 * self.n))
        arguments = *table.arrays, order, values, self.reserve(hot), self.reserve(2), *retry
        self.stages.append(Stage("propagate", arguments, table.cost, table.width, hot, pauses=True))

    def check(self, clauses: Clauses, values: int, result: int | None = None) -> None:
        """Close the lanes that hold a model. `result` keeps each lane's first."""
        target = values if result is None else result
        arguments = clauses.starts, clauses.literals, clauses.m, values, target
        self.stages.append(Stage("check", arguments, cost=len(clauses.literals) + self.n))

    @contextmanager
    def repeat(self, times: int) -> Iterator[None]:
        """The stages added inside run `times` times, on new streams. One loop to a program."""
        first = len(self.stages)
        yield
        if times:
            self._loop, self._repeats = range(first, len(self.stages)), times
        else:
            del self.stages[first:]

    def finish(self, result: int) -> Program:
        stages = *self.stages, Stage("tally", (result,), cost=3 * self.n)
        counters = self.planes, self._budget
        return Program(stages, self.n, self._rows, result, *counters, self._loop, self._repeats)
