"""Gaussian elimination over GF(2): on sets while the rows are sparse, and then on packed bits.

A row is a set of variables whose XOR is 0. Variable ONE is always true.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable
from heapq import heapify, heappop, heappush
from typing import TypeAlias

from gpusat.system.control import pause_point

ONE = -1
MOST_BITS = 1 << 32  # in all packed rows together
STRIPE = 8  # columns that one table eliminates
PAUSE = 1024  # steps between two pause points

Row: TypeAlias = set[int]
Definition: TypeAlias = tuple[int, Row]  # a variable, and a row which has it and gives its value


class Contradiction(Exception):
    """There is no model."""


def _occurrences(rows: list[Row]) -> dict[int, set[int]]:
    occurs = defaultdict(set)
    for number, row in enumerate(rows):
        if not number % PAUSE:
            pause_point()
        for variable in row:
            occurs[variable].add(number)
    occurs.pop(ONE, None)
    return dict(occurs)


def joined(
    rows: list[Row], needed: Container[int], most_rows: int = 2
) -> tuple[list[Row], list[Definition]]:
    """Eliminate each variable that is not `needed` and is in at most so many rows.

    With two, that joins the pieces of an XOR that was cut, and the system never grows.
    """
    rows, occurs, definitions = [row.copy() for row in rows], _occurrences(rows), []
    waiting = [variable for variable in occurs if variable not in needed]
    while waiting:
        if not 0 < len(numbers := occurs[variable := waiting.pop()]) <= most_rows:
            continue
        if most_rows > 2 or not len(definitions) % PAUSE:
            pause_point()
        shortest = min(numbers, key=lambda number: (len(rows[number]), number))
        pivot, changed = rows[shortest], numbers.copy()
        for number in changed - {shortest}:
            rows[number] ^= pivot
        for other in pivot - {ONE}:
            occurs[other] ^= changed
            if other not in needed:
                waiting.append(other)
        rows[shortest] = set()
        definitions.append((variable, pivot))
    return [row for row in rows if row], definitions


class _System:
    """Lazy elimination, as in the inactivation decoders of fountain codes.

    A row with one unknown variable defines it. When there is no such row, a variable becomes a
    parameter. The rows that are left over are a far smaller, dense system in the parameters.
    """

    def __init__(self, rows: list[Row]) -> None:
        self.parameters: list[int] = [ONE]
        self.definitions: list[Definition] = []
        self.left_over: list[Row] = []
        occurs, unknown = _occurrences(rows), [len(row) - (ONE in row) for row in rows]
        heap = [(count, number) for number, count in enumerate(unknown)]
        heapify(heap)
        while heap:
            count, number = heappop(heap)
            if count != unknown[number]:
                continue
            if not number % PAUSE:
                pause_point()
            unknown[number], row = -1, rows[number]
            if not count:
                self.left_over.append(row)
                continue
            variables = sorted((v for v in row if v in occurs), key=lambda v: (len(occurs[v]), v))
            self.definitions.append((variables[0], row))
            self.parameters += variables[1:]
            for other in (other for variable in variables for other in occurs.pop(variable)):
                if unknown[other] > 0:
                    unknown[other] -= 1
                    heappush(heap, (unknown[other], other))

    @property
    def fits(self) -> bool:
        rows = len(self.parameters) + len(self.definitions) + len(self.left_over)
        return rows * len(self.parameters) <= MOST_BITS

    def substitute(self, vectors: Iterable[int]) -> dict[int, int]:
        """Each variable's packed bits, from those of the parameters."""
        known = dict(zip(self.parameters, vectors, strict=True))
        for step, (variable, row) in enumerate(self.definitions):
            if not step % PAUSE:
                pause_point()
            known[variable] = 0
            known[variable] = _total(row, known)
        return known

    def echelon(self) -> dict[int, int]:
        """The dense system's rows by their highest bit, ascending. Bit i is parameter i."""
        known = self.substitute(1 << i for i in range(len(self.parameters)))
        rows, pivots = [_total(row, known) for row in self.left_over], {}
        # The method of the Four Russians: one XOR clears a whole stripe of a row.
        for shift in reversed(range(0, len(self.parameters), STRIPE)):
            pause_point()
            sums, rest = {0: 0}, []
            for row in rows:
                if (match := sums.get(stripe := row >> shift)) is None:
                    sums |= {key ^ stripe: total ^ row for key, total in sums.items()}
                elif row := row ^ match:
                    rest.append(row)
            pivots |= {total.bit_length() - 1: total for total in sums.values() if total}
            rows = rest
        if 0 in pivots:
            raise Contradiction
        return dict(sorted(pivots.items()))


def _total(row: Row, known: dict[int, int]) -> int:
    total = 0
    for variable in row:
        total ^= known[variable]
    return total


def solution(rows: list[Row]) -> list[Definition]:
    """A value for every variable of the rows; or for none, if they are too many."""
    if not (system := _System(rows)).fits:
        return []
    true = 1
    for place, row in system.echelon().items():
        true |= (row & true).bit_count() % 2 << place
    values = system.substitute(true >> i & 1 for i in range(len(system.parameters)))
    return [(v, {v, ONE} if value else {v}) for v, value in values.items() if v != ONE]


def implied(rows: list[Row], preferred: Container[int]) -> list[Definition]:
    """All units and equivalences, unless the rows are too many.

    No variable is defined by one that is defined itself, and `preferred` ones are if possible not.
    """
    # A sum of rows keeps the variables that are in just one, so three of those rule that row out.
    uses = Counter(variable for row in rows for variable in row)
    uses[ONE] = 0
    if not (system := _System([r for r in rows if sum(uses[v] == 1 for v in r) < 3])).fits:
        return []
    pivots, solved = system.echelon(), 0
    for place, row in pivots.items():
        pause_point()
        while lower := row & solved:
            row ^= pivots[lower.bit_length() - 1]
        pivots[place], solved = row, solved | 1 << place
    vectors = system.substitute(pivots.get(i, 0) ^ 1 << i for i in range(len(system.parameters)))
    firsts: dict[bytes, int] = {}
    found = []
    for variable in sorted(vectors, key=lambda v: (v != ONE, v not in preferred, v)):
        # Python hashes an integer modulo 2^61 - 1, so sparse ones would collide.
        free = vectors[variable] >> 1
        first = firsts.setdefault(free.to_bytes(-(-free.bit_length() // 8)), variable)
        if first != variable:
            differ = (vectors[variable] ^ vectors[first]) & 1
            found.append((variable, {variable, first} ^ ({ONE} if differ else set())))
    return found
