"""Composes a trial from kernels, and reserves the rows of state that they work on."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from gpusat.algorithms import tables
from gpusat.formula.clauses import Clauses, has_empty_clause, widths
from gpusat.program import parameters
from gpusat.program.arrays import I32, I64
from gpusat.program.layout import COUNTER, FOR_BIAS, NUMBER_ROWS, PACK, SLOT
from gpusat.program.stages import Program, Stage


class Builder:
    """A program under construction. An assignment is named by the first of its n rows."""

    def __init__(self, n: int, flips: int | None = None) -> None:
        """A trial on n variables with a budget of `flips`; None if nothing in it flips."""
        self.n = n
        self.stages: list[Stage] = []
        # See search.cuh: at least three planes that count, and one on top for a spent budget.
        self.planes = 0 if flips is None else max((flips - 1).bit_length(), 3) + 1
        self._budget = flips or 0
        self._rows = COUNTER + self.planes
        self._loop, self._repeats = range(0), 1

    def reserve(self, rows: int) -> int:
        """Allocate rows of state, and return the first."""
        self._rows += rows
        return self._rows - rows

    def start(self) -> int:
        """A uniform assignment. Every program begins with this."""
        values = self.reserve(self.n)
        self.stages.append(Stage(parameters.Start(values), ticks=5 * self.n))
        return values

    def bias(self, steps: tuple[I32, I32, I32], values: int, purpose: int = FOR_BIAS) -> None:
        """Redraw values from a `sampling.table`. Each use in a trial needs its own `purpose`."""
        if count := len(steps[0]):
            arguments = parameters.Bias(
                *steps,
                steps=count,
                purpose=purpose,
                values_row=values,
                number_row=self.reserve(NUMBER_ROWS),
            )
            ticks = NUMBER_ROWS * count + len(steps[2])
            self.stages.append(Stage(arguments, ticks, hot_rows=NUMBER_ROWS))

    def walk(self, clauses: Clauses, values: int, order: str, one_flip: bool = False) -> None:
        """RandomWalk in place, until a model or the end of the budget; or for just `one_flip`."""
        if clauses.m == 0 or has_empty_clause(clauses):
            return
        sizes = widths(clauses)
        bits = int(sizes.max() - 1).bit_length()
        common = {
            "values_row": values,
            "choice_row": self.reserve(bits),
            "most_bits": bits,
            "one_flip": int(one_flip),
        }
        arguments: parameters.Arguments
        if order == "sweep":
            segments, columns = tables.sweep(clauses)
            arguments = parameters.Walk(segments, len(segments), columns, **common)
        else:
            arguments = parameters.WalkRandom(
                clauses.starts,
                clauses.literals,
                clauses.m,
                turns=-(-clauses.m // 8),
                mixed_widths=int(sizes.min() != sizes.max()),
                **common,
            )
        ticks, hot = 4 * len(clauses.literals) + 50, self.planes + self.n + bits
        self.stages.append(Stage(arguments, ticks, hot_rows=hot, pauses=True))

    def order(self, variables: I32 | None = None, shuffled: int | None = None) -> int:
        """An order of all n variables, whose first `shuffled` each group permutes."""
        variables = np.arange(self.n, dtype=np.int32) if variables is None else variables
        row = self.reserve(-(-self.n // SLOT))  # a plain array; a CPU's row has SLOT entries
        arguments = parameters.Shuffle(variables, self.n if shuffled is None else shuffled, row)
        self.stages.append(Stage(arguments, ticks=5 * self.n, scope="group"))
        return row

    def modify(
        self, clauses: Clauses | tables.Neighbours, order: int, guess: int, values: int,
        given: int = 0,
    ) -> None:  # fmt: skip
        """Modify, from `guess` into `values`, which may be the same rows."""
        table = tables.neighbours(clauses) if isinstance(clauses, Clauses) else clauses
        hot = 2 * self.n + 2
        arguments = parameters.Modify(
            *table.arrays,
            order_row=order,
            given=given,
            guess_row=guess,
            values_row=values,
            false_row=self.reserve(hot),
        )
        self.stages.append(Stage(arguments, table.ticks, table.width, hot))

    def propagate(
        self, clauses: Clauses, order: int, values: int, given: int | None = None
    ) -> None:
        """Guess with unit propagation, in place.

        `given` names rows that mark the variables to assign first. With it, a failed guess is
        retried with the other value, which decides 2-SAT.
        """
        table, hot = tables.neighbours(clauses), 2 * self.n + 1
        arguments = parameters.Propagate(
            *table.arrays,
            order_row=order,
            values_row=values,
            snapshot_row=0 if given is None else self.reserve(2 * self.n),
            false_row=self.reserve(hot),
            saved_row=self.reserve(2),
            retry=int(given is not None),
            given_row=given or 0,
        )
        self.stages.append(Stage(arguments, table.ticks, table.width, hot, pauses=True))

    def check(self, clauses: Clauses, values: int, result: int | None = None) -> None:
        """Mark the lanes whose `values` are a model as solved. `result` keeps each lane's first."""
        target = values if result is None else result
        arguments = parameters.Check(
            clauses.starts, clauses.literals, clauses.m, values_row=values, result_row=target
        )
        self.stages.append(Stage(arguments, ticks=len(clauses.literals) + self.n))

    @contextmanager
    def repeat(self, times: int) -> Iterator[None]:
        """The stages added inside run `times` times, on new streams. One loop to a program."""
        first = len(self.stages)
        yield
        if times:
            self._loop, self._repeats = range(first, len(self.stages)), times
        else:
            del self.stages[first:]

    def cost(
        self, rows: Clauses, weights: I64, values: int, planes: int, target: int, sum_row: int
    ) -> int:
        """The exact cost, a success if at most `target`. Returns the least cost's row."""
        arguments = parameters.Cost(
            rows.starts,
            rows.literals,
            rows.m,
            weights,
            cost_planes=planes,
            target_low=target & 0xFFFFFFFF,
            target_high=target >> 32,
            values_row=values,
            sum_row=sum_row,
            least_row=self.reserve(3),
        )
        self.stages.append(Stage(arguments, len(rows.literals) + (4 + planes) * rows.m + 1))
        return arguments.least_row

    def finish(self, result: int, gather: bool = False) -> Program:
        """The finished program. With `gather`, it brings back every success's model."""
        stages = *self.stages, Stage(parameters.Tally(result), ticks=3 * self.n)
        if gather:
            stages += (Stage(parameters.Gather(result, self.reserve(PACK)), ticks=20 * self.n),)
        counters = self.planes, self._budget
        return Program(stages, self.n, self._rows, result, *counters, self._loop, self._repeats)
