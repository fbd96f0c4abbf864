"""Branching priorities from a tree decomposition, for formulas of small treewidth.

Setting one bag's variables separates the subtrees around it. If DPLL works outwards from a central
bag, it caches about 2^width values for each bag, however many variables there are. Korhonen and
Järvisalo (2021) guide a model counter in a similar way.
"""

import heapq
from collections import deque
from collections.abc import Callable, Iterable

import numpy as np

from gpusat.formula.clauses import Clauses, max_width, to_lists
from gpusat.program.arrays import I32

_WIDEST = 60  # the largest bag worth using
_MOST_LITERALS = 2_000_000  # sets of neighbours take some hundred bytes a literal
_VARIABLES_PER_WIDTH = 3  # with fewer, branching by literal scores alone does better

Key = Callable[[int, set[int]], int]


def branching_priority(clauses: Clauses, poll: Callable[[], None]) -> "I32 | None":
    """Each variable's priority; lower values branch first. None if too wide or too large."""
    widest = min(_WIDEST, clauses.n // _VARIABLES_PER_WIDTH)
    if max_width(clauses) > widest or len(clauses.literals) > _MOST_LITERALS:
        return None
    graph: list[set[int]] = [set() for _ in range(clauses.n)]
    for clause in to_lists(clauses._replace(literals=clauses.literals >> 1)):
        poll()
        for variable in clause:
            graph[variable].update(clause)
    # Min-degree elimination suits most formulas. Breadth-first order is far narrower on long thin
    # ones, such as grid strips and unrolled circuits.
    best = None
    for key in (lambda variable, bag: len(bag)), _sweep(graph, poll):
        if (tree := _eliminate(graph, key, widest, poll)) is not None:
            best, widest = tree, max(map(len, tree[0])) - 1
    return None if best is None else _from_the_centre(*best, poll)


def _sweep(graph: list[set[int]], poll: Callable[[], None]) -> Key:
    """Breadth-first order from a far end of the graph: where a first such search finished."""
    starts: Iterable[int] = range(len(graph))
    for _ in range(2):
        place: dict[int, int] = {}
        for start in starts:
            queue = deque([start])
            while queue:
                if (variable := queue.popleft()) not in place:
                    poll()
                    place[variable] = len(place)
                    queue += sorted(graph[variable])
        starts = reversed(place)
    return lambda variable, bag: place[variable]


def _eliminate(
    graph: list[set[int]], key: Key, widest: int, poll: Callable[[], None]
) -> tuple[list[set[int]], list[list[int]]] | None:
    """A tree decomposition's bags and edges, by eliminating vertices in order of least key.

    Bag v is v and its neighbours when it is eliminated. None if a bag is larger than `widest`.
    """
    bags = [set(neighbours) for neighbours in graph]
    heap = sorted((key(variable, bag), variable) for variable, bag in enumerate(bags))
    position: dict[int, int] = {}
    while heap:
        queued_key, variable = heapq.heappop(heap)
        if variable in position or queued_key != key(variable, bags[variable]):
            continue
        if len(bags[variable]) > widest:
            return None
        poll()
        position[variable] = len(position)
        for other in bags[variable] - {variable}:
            bags[other] |= bags[variable]
            bags[other].remove(variable)
            heapq.heappush(heap, (key(other, bags[other]), other))
    edges: list[list[int]] = [[] for _ in bags]
    for variable, bag in enumerate(bags):
        poll()
        if len(bag) > 1:
            parent = min(bag - {variable}, key=position.__getitem__)
            edges[variable].append(parent)
            edges[parent].append(variable)
    return bags, edges


def _from_the_centre(bags: list[set[int]], edges: list[list[int]], poll: Callable[[], None]) -> I32:
    """Priorities by distance from the tree's centroid, or by depth in a centroid decomposition."""
    priority, taken = [-1] * len(bags), [False] * len(bags)

    def reach(start: int) -> list[tuple[int, int, int]]:
        """The bags not yet taken around `start`, nearest first, with parents and distances."""
        found = [(start, -1, 0)]
        for bag, parent, distance in found:
            poll()
            found += [(b, bag, distance + 1) for b in edges[bag] if b != parent and not taken[b]]
        return found

    pending = [(bag, 0) for bag in range(len(bags)) if len(bags[bag]) <= 1]  # the trees' roots
    while pending:
        start, level = pending.pop()
        piece = reach(start)
        below = dict.fromkeys((bag for bag, _, _ in piece), 1)
        for centre, parent, _ in reversed(piece):
            if 2 * below[centre] > len(piece):
                break
            below[parent] += below[centre]
        # A DPLL node scans its whole component, so a long thin piece is halved recursively. Its
        # components then border two bags and take 4^width cache entries: too many if it is wide.
        halve = 4 ** max(len(bags[bag]) for bag, _, _ in piece) < len(piece)
        for bag, _, distance in [(centre, -1, 0)] if halve else reach(centre):
            taken[bag] = True
            for variable in bags[bag]:
                if priority[variable] < 0:
                    priority[variable] = level + distance
        pending += [(bag, level + 1) for bag in edges[centre] if not taken[bag]]
    return np.array(priority, np.int32)
