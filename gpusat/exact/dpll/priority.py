"""A variable order from a tree decomposition, for formulas that small cuts take apart.

Setting one bag's variables separates the subtrees around it. Working outwards from a central bag,
the memo then holds about 2^width values for each bag, however many variables there are.
"""

import heapq
from collections import deque
from collections.abc import Callable, Iterable

import numpy as np

from gpusat.arrays import I32
from gpusat.formula.clauses import Clauses, max_width, to_lists

_WIDEST = 60
_MOST_LITERALS = 2_000_000  # sets of neighbours take some hundred bytes a literal
_VARIABLES_PER_WIDTH = 3  # with fewer, choosing by the clauses at hand does better

Key = Callable[[int, set[int]], int]


def tiers(clauses: Clauses, tick: Callable[[], None]) -> "I32 | None":
    """Each variable's tier, the lowest to be set first. None if the formula is too wide."""
    widest = min(_WIDEST, clauses.n // _VARIABLES_PER_WIDTH)
    if max_width(clauses) > widest or len(clauses.literals) > _MOST_LITERALS:
        return None
    graph: list[set[int]] = [set() for _ in range(clauses.n)]
    for clause in to_lists(clauses._replace(literals=clauses.literals >> 1)):
        tick()
        for variable in clause:
            graph[variable].update(clause)
    # Least degree first suits most formulas; a sweep is far narrower on strips and unrollings.
    best = None
    for key in (lambda variable, bag: len(bag)), _sweep(graph, tick):
        if (tree := _eliminate(graph, key, widest, tick)) is not None:
            best, widest = tree, max(map(len, tree[0])) - 1
    return None if best is None else _from_the_centre(*best, tick)


def _sweep(graph: list[set[int]], tick: Callable[[], None]) -> Key:
    """Breadth-first order, from a variable that an earlier such order reached last."""
    starts: Iterable[int] = range(len(graph))
    for _ in range(2):
        place: dict[int, int] = {}
        for start in starts:
            queue = deque([start])
            while queue:
                if (variable := queue.popleft()) not in place:
                    tick()
                    place[variable] = len(place)
                    queue += sorted(graph[variable])
        starts = reversed(place)
    return lambda variable, bag: place[variable]


def _eliminate(
    graph: list[set[int]], key: Key, widest: int, tick: Callable[[], None]
) -> tuple[list[set[int]], list[list[int]]] | None:
    """Bags and tree edges, eliminating by least key. Bag v is v and its neighbours by then."""
    bags = [set(neighbours) for neighbours in graph]
    heap = sorted((key(variable, bag), variable) for variable, bag in enumerate(bags))
    when: dict[int, int] = {}
    while heap:
        filed, variable = heapq.heappop(heap)
        if variable in when or filed != key(variable, bags[variable]):
            continue
        if len(bags[variable]) > widest:
            return None
        tick()
        when[variable] = len(when)
        for other in bags[variable] - {variable}:
            bags[other] |= bags[variable]
            bags[other].remove(variable)
            heapq.heappush(heap, (key(other, bags[other]), other))
    edges: list[list[int]] = [[] for _ in bags]
    for variable, bag in enumerate(bags):
        tick()
        if len(bag) > 1:
            parent = min(bag - {variable}, key=when.__getitem__)
            edges[variable].append(parent)
            edges[parent].append(variable)
    return bags, edges


def _from_the_centre(bags: list[set[int]], edges: list[list[int]], tick: Callable[[], None]) -> I32:
    tier, taken = [-1] * len(bags), [False] * len(bags)

    def reach(start: int) -> list[tuple[int, int, int]]:
        """The bags not yet taken around `start`, nearest first, with parents and distances."""
        found = [(start, -1, 0)]
        for bag, parent, distance in found:
            tick()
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
        # A node of the search costs its whole part, so a long thin piece is halved again and
        # again. That leaves parts with two borders, which is too dear for a wide piece.
        halve = 4 ** max(len(bags[bag]) for bag, _, _ in piece) < len(piece)
        for bag, _, distance in [(centre, -1, 0)] if halve else reach(centre):
            taken[bag] = True
            for variable in bags[bag]:
                if tier[variable] < 0:
                    tier[variable] = level + distance
        pending += [(bag, level + 1) for bag in edges[centre] if not taken[bag]]
    return np.array(tier, np.int32)
