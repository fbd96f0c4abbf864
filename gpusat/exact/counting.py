"""#SAT. Most formulas fall to the recursion at once; the rest earn threads and preparation."""

import heapq
from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import count

from gpusat.control import SLICE
from gpusat.exact.cdcl.backbone import Backbone
from gpusat.exact.context import SearchContext
from gpusat.exact.dpll.priority import tiers
from gpusat.exact.dpll.solver import DpllSolver
from gpusat.exact.williams.paper import COUNT, ComputeF
from gpusat.formula.clauses import Clauses, has_empty_clause
from gpusat.formula.transform import without_unused

_ROUND = 8  # slices between meetings of the threads
_CUBES_PER_THREAD = 32
_LITERALS_IN_ALL_THREADS = 1 << 27  # each thread has its own copy of the search's state

Cube = tuple[int, ...]


def count_models(
    clauses: Clauses, run: SearchContext, form: str, seed: int, megabytes: float
) -> int:
    if has_empty_clause(clauses):
        return 0
    inner, _ = without_unused(clauses)
    run.tick()
    if form == "paper":
        search = ComputeF(inner, COUNT, seed, megabytes)
        run.finish(search.advance, search.work)
        return search.count() << (clauses.n - inner.n)
    return _Counter(inner, run, megabytes).total() << (clauses.n - inner.n)


class _Worker:
    """Counts under one cube after another, with a memo of its own."""

    def __init__(self, clauses: Clauses, run: SearchContext, megabytes: float) -> None:
        self.search, self.run = DpllSolver(clauses, True, megabytes), run
        self.busy, self.total = False, 0

    def take_turn(self, cubes: deque[Cube]) -> None:
        end = self.search.effort + _ROUND * SLICE
        while self.search.effort < end:
            self.run.tick()
            if not self.busy:
                try:
                    self.search.start(cubes.popleft())
                except IndexError:
                    return
            before = self.search.work()
            self.busy = not self.search.run_until(self.search.effort + SLICE)
            self.run.add(**{name: now - before[name] for name, now in self.search.work().items()})
            if not self.busy:
                self.total += _product(self.search.factors(), self.run.tick)


class _Counter:
    def __init__(self, clauses: Clauses, run: SearchContext, megabytes: float) -> None:
        self._clauses, self._run = clauses, run
        affordable = _LITERALS_IN_ALL_THREADS // (len(clauses.literals) + 1)
        self._threads = max(1, min(run.threads, affordable))
        self._new_worker = partial(_Worker, clauses, run, megabytes / self._threads)
        self._workers = [self._new_worker()]
        self._cubes: deque[Cube] = deque([()])

    def total(self) -> int:
        # Enough rounds for some passes over the formula, however large it is.
        for _ in range(1 + 500 * len(self._clauses.literals) // (_ROUND * SLICE)):
            if self._round():
                return self._workers[0].total
        self._workers += [self._new_worker() for _ in range(1, self._threads)]
        if (tier := tiers(self._clauses, self._run.tick)) is not None:
            for worker in self._workers:
                worker.search.parts.tier[:] = tier
        if tier is not None or self._threads > 1:
            self._restart(())
        return self._with_backbone()

    def _with_backbone(self) -> int:
        """The recursion learns no clauses, so a learner beside it looks for forced literals."""
        backbone, known = Backbone(self._clauses), 0
        for number in count(1):
            self._help(backbone)
            if backbone.refuted:
                return 0
            # A restart keeps the memos but little else, so restarts grow rare.
            if len(backbone.literals) > known and (backbone.complete or number.bit_count() == 1):
                known = len(backbone.literals)
                self._restart(tuple(backbone.literals))
            if self._round():
                break
        return sum(worker.total for worker in self._workers)

    def _help(self, backbone: Backbone) -> None:
        for _ in range(_ROUND // 4):
            self._run.tick()
            backbone.advance(SLICE)

    def _round(self) -> bool:
        """True once every cube is counted."""
        for _ in self._run.map(lambda worker: worker.take_turn(self._cubes), self._workers):
            pass
        return not self._cubes and not any(worker.busy for worker in self._workers)

    def _restart(self, given: Cube) -> None:
        """Split the models among cubes, by the recursion's own first branches."""
        for worker in self._workers:
            worker.busy, worker.total = False, 0
        wanted = 1 if self._threads == 1 else _CUBES_PER_THREAD * self._threads
        cubes = deque([given])
        for _ in range(2 * wanted):
            if len(cubes) >= wanted:
                break
            self._run.tick()
            cube = cubes.popleft()
            literal = self._workers[0].search.root_branch(cube)
            cubes += [cube] if literal is None else [(*cube, literal), (*cube, literal ^ 1)]
        self._cubes = cubes


def _product(factors: list[int], tick: Callable[[], None]) -> int:
    """Smallest first, so that long multiplications are few and balanced."""
    heapq.heapify(factors)
    while len(factors) > 1:
        tick()
        heapq.heappush(factors, heapq.heappop(factors) * heapq.heappop(factors))
    return factors[0]
