"""Level scheduling: splits a sweep among a block's warps, for kernels/levels.cuh."""

import heapq

import numpy as np

from gpusat.backends.cuda import bodies, jumps
from gpusat.backends.cuda.bodies import DRAWS, PREFETCH, ROW_BITS
from gpusat.program.arrays import U32
from gpusat.program.parameters import Anneal, Arguments, Couplings, Focused
from gpusat.program.stages import Program, Stage

MOST_TICKS = 1 << 20  # of a sweep; scheduling a longer one would delay a run, or its stop


def has_variant(stage: Stage) -> bool:
    return isinstance(stage.arguments, Anneal | Couplings | Focused)


def can_share(program: Program, stage: Stage) -> bool:
    """Whether a cooperative variant can run this stage."""
    tables = stage.arguments
    if isinstance(tables, Couplings):  # its own tables have its levels: the colour classes
        return True
    if not isinstance(tables, Anneal | Focused) or stage.ticks > MOST_TICKS:
        return False
    if not DRAWS <= program.n < 1 << ROW_BITS:  # with fewer, the state has too few spare rows
        return False
    # A trial whose budget ends within a sweep must stop at a certain step, which levels blur.
    if program.budget < tables.sweeps * program.n:
        return False
    if isinstance(tables, Anneal):
        return bodies.sum_width(stage) is not None
    # A body repeats a wide clause for each of its literals.
    starts = tables.wide_clauses[: tables.wide_first[2 * program.n]]
    return int(tables.wide_clauses[starts].sum()) <= MOST_TICKS


def hot_rows(stage: Stage) -> int:
    """A cooperative variant's rows in shared memory."""
    if isinstance(stage.arguments, Anneal):
        return stage.hot_rows - stage.arguments.scratch
    return stage.hot_rows + 1  # for the lanes that have a false clause


def arguments(stage: Stage, table: U32) -> Arguments:
    """A cooperative variant's parameters: the table, in place of those that it was made from."""
    own = stage.arguments
    if isinstance(own, Anneal):
        schedule = own.quantiles, own.temperatures, own.levels, own.sweeps
        return table, *schedule, own.values_row
    assert isinstance(own, Focused)
    return table, own.chances, own.sweeps, own.values_row


class Sweep:
    """A stage's visits, and their dependency graph: which must come before which."""

    def __init__(self, stage: Stage, n: int) -> None:
        self._source = stage.arguments[0]
        self._visits = visits = bodies.visits(stage, n)
        step_of = {visit.variable: step for step, visit in enumerate(visits)}
        # Reading is mutual, since it comes from a shared clause, so one direction gives every edge.
        self._later: list[list[int]] = []
        for step, visit in enumerate(visits):
            rows = {word % (1 << ROW_BITS) for word in visit.body} - {n}
            self._later.append([step_of[row] for row in rows if step_of[row] > step])
        self._height = [1] * n  # the longest chain that begins at each step
        for step in reversed(range(n)):
            self._height[step] += max((self._height[s] for s in self._later[step]), default=0)
        self.parallelism = n / max(self._height)  # visits to a level, with unlimited warps
        self._jump = jumps.table(n).ravel().tolist()
        self._tables: dict[int, U32] = {}

    def is_of(self, stage: Stage) -> bool:
        """Whether this stage sweeps over the very same tables."""
        return stage.arguments[0] is self._source

    def levels(self, warps: int) -> list[list[int]]:
        """The steps of each level, by list scheduling with the longest chain first (Hu, 1961).

        Where it can, a level gives every warp the same number of visits.
        """
        waiting = [0] * len(self._visits)
        for later in self._later:
            for step in later:
                waiting[step] += 1
        ready = sorted((-self._height[s], s) for s, count in enumerate(waiting) if not count)
        levels = []
        while ready:
            size = len(ready) // warps * warps or len(ready)
            levels.append([heapq.heappop(ready)[1] for _ in range(size)])
            for step in (step for done in levels[-1] for step in self._later[done]):
                waiting[step] -= 1
                if not waiting[step]:
                    heapq.heappush(ready, (-self._height[step], step))
        return levels

    def table(self, warps: int) -> U32:
        """The table for a block of so many warps."""
        if warps not in self._tables:
            self._tables[warps] = self._laid_out(self.levels(warps), warps)
        return self._tables[warps]

    def _laid_out(self, levels: list[list[int]], warps: int) -> U32:
        dealt: list[list[tuple[int, int]]] = [[] for _ in range(warps)]
        for level, steps in enumerate(levels):
            # The longest first, back and forth, so that the warps finish together.
            for i, step in enumerate(sorted(steps, key=lambda s: -len(self._visits[s].body))):
                turn, warp = divmod(i, warps)
                dealt[~warp if turn % 2 else warp].append((level, step))
        words, batches = list(self._jump), -(-len(self._visits) // DRAWS)
        for warp in range(warps + 1):
            words += 0, 0, 0, batches * warp // warps * DRAWS
        for warp, own in enumerate(dealt):
            steps, entry = [*(step for _, step in own), 0], len(self._jump) + 4 * warp
            words[entry : entry + 3] = len(words) // 4, steps[0], len(levels)
            for (level, step), next_step in zip(own, steps[1:], strict=True):
                variable, body, lowest, constant = self._visits[step]
                words += level, variable | lowest << ROW_BITS, next_step, constant % (1 << 32)
                words += body
            words += len(levels), 0, 0, 0
        return np.array(words + [0] * 4 * (PREFETCH + 16), np.uint32)  # for the last prefetches
