"""DPLL with component caching, for SAT and #SAT: the practical form of Williams's recursion.

f(F) = f(F[x = true]) + f(F[x = false]) as in his paper. Beyond it: unit propagation, a product over
components, a branching variable chosen for each component, and the cache at every depth.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.exact.dpll import memo, naturals, residual
from gpusat.exact.dpll.residual import BRANCH, COMPONENT, DEPTH, NODES, TICKS, TRAIL
from gpusat.formula.clauses import Clauses, widths
from gpusat.program.arrays import I32, I64, Array

# A frame is one decision.
#   ROW              the component being solved
#   LITERAL, SECOND  the branch being tried (NONE at the root), and 1 if it is the second
#   MARK             the trail's length before the decision
#   NEXT, END        the rows of the branch's subcomponents that are still to be solved
#   FACTORS          how many numbers on the stack are to be multiplied for the branch's value
ROW, LITERAL, SECOND, MARK, NEXT, END, FACTORS, FRAME = range(8)
UNOPENED = -1  # in NEXT: the branch's literal is not yet propagated
# Why the search returned.
PAUSED, FINISHED, NEEDS_ROOM = range(3)
TABLE_VARIABLES = 12  # a component this small is solved by its truth table

# Branching scores, as (by_length, sum_weight). Usually conflicts prune the search, so favour
# variables with both signs in short clauses. An underconstrained formula has few conflicts, so
# favour frequent variables, which split it into components.
_FOR_CONFLICTS = residual.scores_by_length(0, 40000, 8000, 2000, 600, 200, 100), 2000
_FOR_CUTS = residual.scores_by_length(0, 2000, 1600, 1400, 1200, 1000, 800), 20000


class DpllState(NamedTuple):
    counting: int
    limit: I64  # pause when TICKS reaches limit[0]
    frames: I64
    numbers: I64  # a stack of naturals: first branches' values, and factors
    last_safe_top: int  # above this, `numbers` must grow
    assumptions: I32  # literals that hold at the root, ended by NONE
    table: I64  # scratch for a truth table


def _is_underconstrained(clauses: Clauses) -> bool:
    """Whether a random assignment falsifies under 0.4 clauses a variable (3-SAT at ratio 3.2)."""
    return (
        int((1 << 30 >> np.minimum(widths(clauses), 30)).sum(dtype=np.int64))
        < 0.4 * 2**30 * clauses.n
    )


class DpllSolver:
    """A resumable search. The clauses must not include an empty one."""

    def __init__(self, clauses: Clauses, counting: bool, megabytes: float) -> None:
        self._clauses, self._megabytes = clauses, megabytes
        self._formula = residual.new(clauses)
        scores = _FOR_CUTS if counting and _is_underconstrained(clauses) else _FOR_CONFLICTS
        self.components = residual.new_components(clauses, *scores)
        self.memo = memo.new(clauses.n + clauses.m, megabytes)
        self._units = clauses.literals[clauses.starts[:-1][widths(clauses) == 1]]
        self._search = DpllState(
            counting=int(counting),
            limit=np.zeros(1, np.int64),
            frames=np.empty(FRAME * (clauses.n + 2), np.int64),
            numbers=naturals.new(clauses.n),
            last_safe_top=0,
            assumptions=self._units,
            table=np.empty(1 << (TABLE_VARIABLES - 6), np.int64),
        )
        self.start(())

    def start(self, literals: Sequence[int]) -> None:
        """Begin again, on the formula with these literals true. The memo stays valid."""
        formula, search = self._formula, self._search
        formula.status[:] = widths(self._clauses)
        formula.value[:] = 0
        formula.registers[[TRAIL, DEPTH]] = search.numbers[0] = 0
        search.frames[:FRAME] = 0, residual.NONE, 0, 0, UNOPENED, 0, 0
        assumptions = np.concatenate((self._units, np.array([*literals, residual.NONE], np.int32)))
        self._search = search._replace(assumptions=assumptions)
        self._bind()

    def _bind(self) -> None:
        numbers, safe = naturals.with_room(self._search.numbers, self._clauses.n)
        self._search = self._search._replace(numbers=numbers, last_safe_top=safe)
        self._call = native.Call(
            f"{__name__}_jit:search",
            self._formula,
            self.components,
            self.memo,
            self._search,
        )

    @property
    def ticks(self) -> int:
        return int(self._formula.registers[TICKS])

    def run_until(self, ticks: int) -> bool:
        """Search until the total of ticks reaches `ticks`. Returns whether the value is known."""
        self._search.limit[0] = ticks
        while (reason := self._call()) == NEEDS_ROOM:
            self.memo = memo.with_room(self.memo, self._megabytes)
            self._bind()
        return reason == FINISHED

    def root_branch(self, literals: Sequence[int]) -> int | None:
        """The largest component's branching literal under these literals; None if none is left."""
        self.start(literals)
        self.run_until(self.ticks + 1)
        frames = self._search.frames
        return (
            int(self.components.rows[frames[END] - COMPONENT + BRANCH])
            if frames[END] > COMPONENT
            else None
        )

    def factors(self) -> list[int]:
        """Numbers whose product is the value. Python multiplies long ones faster."""
        return naturals.contents(self._search.numbers)

    def model(self) -> "Array | None":
        return self._formula.model.astype(bool) if all(self.factors()) else None

    def work(self) -> dict[str, int]:
        return {"nodes": int(self._formula.registers[NODES]), **memo.work(self.memo)}
