"""#SAT by DPLL with component caching.

One thread counts most formulas at once. Only those that last pay for more: branching priorities
from a tree decomposition, a split into cubes (conjunctions of literals) for the threads, and
backbone literals from CDCL.
"""

import heapq
from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import count

from gpusat.exact.cdcl.backbone import Backbone
from gpusat.exact.context import SearchContext
from gpusat.exact.dpll.priority import branching_priority
from gpusat.exact.dpll.solver import DpllSolver
from gpusat.exact.williams.paper import COUNT, ComputeF
from gpusat.formula.clauses import Clauses, has_empty_clause
from gpusat.formula.transform import without_unused
from gpusat.system.control import SLICE

_ROUND_SLICES = 8  # the threads synchronise between rounds
_CUBES_PER_THREAD = 32
_LITERALS_IN_ALL_THREADS = 1 << 27  # each thread has its own copy of the search's state

Cube = tuple[int, ...]


def count_models(
    clauses: Clauses, context: SearchContext, form: str, seed: int, megabytes: float
) -> int:
    if has_empty_clause(clauses):
        return 0
    inner, _ = without_unused(clauses)
    context.poll()
    if form == "paper":
        search = ComputeF(inner, COUNT, seed, megabytes)
        context.finish(search.advance, search.work)
        return search.count() << (clauses.n - inner.n)
    return _Counter(inner, context, megabytes).total() << (clauses.n - inner.n)


class _Worker:
    """Counts the models of one cube after another, with a component cache of its own."""

    def __init__(self, clauses: Clauses, context: SearchContext, megabytes: float) -> None:
        self.search, self.context = DpllSolver(clauses, True, megabytes), context
        self.busy, self.total = False, 0

    def take_turn(self, cubes: deque[Cube]) -> None:
        end = self.search.ticks + _ROUND_SLICES * SLICE
        while self.search.ticks < end:
            self.context.poll()
            if not self.busy:
                try:
                    self.search.start(cubes.popleft())
                except IndexError:
                    return
            before = self.search.work()
            self.busy = not self.search.run_until(self.search.ticks + SLICE)
            self.context.add(
                **{name: now - before[name] for name, now in self.search.work().items()}
            )
            if not self.busy:
                self.total += _product(self.search.factors(), self.context.poll)


class _Counter:
    def __init__(self, clauses: Clauses, context: SearchContext, megabytes: float) -> None:
        self._clauses, self._context = clauses, context
        affordable = _LITERALS_IN_ALL_THREADS // (len(clauses.literals) + 1)
        self._threads = max(1, min(context.threads, affordable))
        self._new_worker = partial(_Worker, clauses, context, megabytes / self._threads)
        self._workers = [self._new_worker()]
        self._cubes: deque[Cube] = deque([()])

    def total(self) -> int:
        # First on one thread, for long enough to pass over the formula several times.
        for _ in range(1 + 500 * len(self._clauses.literals) // (_ROUND_SLICES * SLICE)):
            if self._round():
                return self._workers[0].total
        self._workers += [self._new_worker() for _ in range(1, self._threads)]
        if (priority := branching_priority(self._clauses, self._context.poll)) is not None:
            for worker in self._workers:
                worker.search.components.priority[:] = priority
        if priority is not None or self._threads > 1:
            self._restart(())
        return self._with_backbone()

    def _with_backbone(self) -> int:
        """Finish the count. DPLL learns no clauses, so CDCL seeks backbone literals for it."""
        backbone, known = Backbone(self._clauses), 0
        for number in count(1):
            self._advance_backbone(backbone)
            if backbone.refuted:
                return 0
            # A restart loses all but the caches, so until the backbone is complete there is one
            # only in rounds 1, 2, 4, 8, ...
            if len(backbone.literals) > known and (backbone.complete or number.bit_count() == 1):
                known = len(backbone.literals)
                self._restart(tuple(backbone.literals))
            if self._round():
                break
        return sum(worker.total for worker in self._workers)

    def _advance_backbone(self, backbone: Backbone) -> None:
        for _ in range(_ROUND_SLICES // 4):
            self._context.poll()
            backbone.advance(SLICE)

    def _round(self) -> bool:
        """Give each worker a turn. Returns whether every cube is counted."""
        for _ in self._context.map(lambda worker: worker.take_turn(self._cubes), self._workers):
            pass
        return not self._cubes and not any(worker.busy for worker in self._workers)

    def _restart(self, assumptions: Cube) -> None:
        """Drop the counts so far, and split the search into cubes along DPLL's first branches."""
        for worker in self._workers:
            worker.busy, worker.total = False, 0
        wanted = 1 if self._threads == 1 else _CUBES_PER_THREAD * self._threads
        cubes = deque([assumptions])
        for _ in range(2 * wanted):
            if len(cubes) >= wanted:
                break
            self._context.poll()
            cube = cubes.popleft()
            literal = self._workers[0].search.root_branch(cube)
            cubes += [cube] if literal is None else [(*cube, literal), (*cube, literal ^ 1)]
        self._cubes = cubes


def _product(factors: list[int], poll: Callable[[], None]) -> int:
    """The product, smallest factors first, so that long multiplications are few and balanced."""
    heapq.heapify(factors)
    while len(factors) > 1:
        poll()
        heapq.heappush(factors, heapq.heappop(factors) * heapq.heappop(factors))
    return factors[0]
