"""`tabu`: iterated tabu search, on one strongly coupled part of the model at a time."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import cycle

import numpy as np

from gpusat.algorithms.spins.terms import Terms, descend, first_minimum
from gpusat.engine.members import Slot
from gpusat.problems.ising.clusters import WEAK, clusters, contracted
from gpusat.problems.ising.context import IsingContext
from gpusat.problems.ising.walker import Graph, anneal, graph_of, walk
from gpusat.program.arrays import Array
from gpusat.system.control import Stopped

# Independent sets want the shortest tenures, and dense spin glasses the longest.
LEAST_TENURE, FIRST_TENURE, MOST_TENURE = 2, 16, 256
PERTURBATIONS = 8, 2, 32  # before a walk, one variable in this many is flipped
STEPS, SWEEPS = 4, 256  # in the shortest rounds: of a walk for each variable, and of an anneal
MOST_PARTS, PART_ROUNDS = 32, 15  # a part is left after so many rounds


class _Walks:
    """Rounds of two walks from one start. The second tries another tenure, and may replace it."""

    def __init__(self, context: IsingContext, slot: Slot) -> None:
        self._context, self._slot = context, slot
        self._random = np.random.PCG64([context.seed, slot.copy])  # NumPy fixes its raw stream
        self._tenure = FIRST_TENURE

    def improvements(self, graph: Graph, best: Array, rounds: int) -> Iterator[Array]:
        """Ever better values, from perturbed copies of the best. Raises Stopped at a limit."""
        control, draw = self._slot.control, self._random.random_raw
        least = walk(graph, best, 0, 1, 0, control).energy
        for number in range(1, rounds + 1):
            odds = PERTURBATIONS[number % len(PERTURBATIONS)]
            start = best ^ (draw(graph.n) % odds == 0)
            # As in Luby's sequence, walks of each length get the same share of the time.
            length = number & -number
            steps = STEPS * graph.n * length
            if odds == 2:  # a new start
                start = anneal(graph, start, SWEEPS * length, draw() >> 1, control)
            rival = 2 * self._tenure if draw() & 1 else self._tenure // 2
            energies = {}
            for tenure in self._tenure, min(max(rival, LEAST_TENURE), MOST_TENURE, graph.n):
                if control.stopped() or not self._context.take(self._slot.name, 1):
                    raise Stopped
                values, energies[tenure] = walk(graph, start, steps, tenure, draw() >> 1, control)
                if energies[tenure] <= least:  # an equal one moves the search along a plateau
                    best = values
                if energies[tenure] < least:
                    least = energies[tenure]
                    yield values
            self._tenure = min(energies, key=energies.__getitem__)


def search(context: IsingContext, slot: Slot) -> None:
    terms, name, walks = context.terms, slot.name, _Walks(context, slot)
    with suppress(Stopped):
        parts = context.once(f"{name} parts", lambda: _parts(terms), slot.control)
        context.offer(context.first, name)
        graph = context.once(name, lambda: graph_of(terms, context.first), slot.control)
        rounds = 1 if parts.any() else 1 << 62
        for values in walks.improvements(graph, context.first.values, rounds):
            context.offer(descend(terms, values), name)
        # On the whole, a walk would have to be at its best in every part at the same step.
        for part in cycle(np.roll(np.unique(parts), -slot.copy)):
            patterns = np.where(parts == part, np.arange(1, terms.n + 1), 0)
            free = contracted(terms, context.own[name].values, patterns)
            found = [np.zeros(free.terms.n, bool)]
            graph = graph_of(free.terms, first_minimum(free.terms))
            try:
                found.extend(walks.improvements(graph, found[0], PART_ROUNDS))
            finally:  # other copies may have improved other parts meanwhile
                values = np.where(parts == part, free.expanded(found[-1]), context.own[name].values)
                context.offer(descend(terms, values), name)


def _parts(terms: Terms) -> Array:
    """Each variable's part: all 0, unless only weak couplings join parts of at most half."""
    magnitudes = np.abs(terms.weights)
    if magnitudes.max() // WEAK < magnitudes.min():
        return np.zeros(terms.n, np.int32)
    parts = clusters(terms, np.zeros((1, terms.n), bool)).cluster % MOST_PARTS
    return parts * (2 * np.bincount(parts).max() <= terms.n)
