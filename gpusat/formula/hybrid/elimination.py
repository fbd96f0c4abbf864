"""Gaussian elimination over GF(2): on sets while the rows are sparse, and then on packed bits.

A row is a set of variables whose XOR is 0. Variable ONE is always true.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable
from heapq import heapify, heappop, heappush
from itertools import chain
from typing import TypeAlias

import numpy as np

from gpusat import native
from gpusat.system.control import SLICE, pause_point

ONE = -1
MOST_BITS = 1 << 32  # in all packed rows together
PAUSE = 1024  # steps between two pause points

Row: TypeAlias = set[int]
Definition: TypeAlias = tuple[int, Row]  # a variable, and a row which has it and gives its value


class Contradiction(Exception):
    """There is no model."""


def _occurrences(rows: list[Row]) -> dict[int, list[int]]:
    occurs = defaultdict(list)
    for number, row in enumerate(rows):
        if not number % PAUSE:
            pause_point()
        for variable in row:
            occurs[variable].append(number)
    occurs.pop(ONE, None)
    return dict(occurs)


def joined(rows: list[Row], needed: Container[int]) -> tuple[list[Row], list[Definition]]:
    """Eliminate, in place, each variable that is not `needed` and is in one row or two.

    That joins the pieces of an XOR that was cut, and the system never grows.
    """
    occurs = {v: set(numbers) for v, numbers in _occurrences(rows).items() if v not in needed}
    waiting, definitions = sorted(occurs), list[Definition]()
    while waiting:
        if not 0 < len(numbers := occurs[variable := waiting.pop()]) <= 2:
            continue
        if not len(definitions) % PAUSE:
            pause_point()
        changed, shorter, longer = numbers.copy(), min(numbers), max(numbers)
        if len(rows[shorter]) > len(rows[longer]):
            shorter, longer = longer, shorter
        pivot, rows[shorter] = rows[shorter], set()
        if longer != shorter:
            rows[longer] ^= pivot
        for other in sorted(filter(occurs.__contains__, pivot)):
            occurs[other] ^= changed
            waiting.append(other)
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
        heap = [count << 32 | number for number, count in enumerate(unknown)]
        heapify(heap)
        while len(self.definitions) + len(self.left_over) < len(rows):
            count, number = divmod(heappop(heap), 1 << 32)
            if count != unknown[number]:
                continue
            if not number % PAUSE:
                pause_point()
            unknown[number], row = -1, rows[number]
            if not count:
                self.left_over.append(row)
                continue
            variables = sorted(filter(occurs.__contains__, row))
            self.definitions.append((variables[0], row))
            self.parameters += variables[1:]
            for variable in variables:
                for other in occurs.pop(variable):
                    if unknown[other] > 0:
                        unknown[other] -= 1
                        heappush(heap, unknown[other] << 32 | other)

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

    def pivots(self) -> dict[int, int]:
        """The dense system's reduced rows, by their highest bit. Bit i is parameter i."""
        if not self.left_over:
            return {}
        columns, count = len(self.parameters), len(self.left_over)
        known, words = self.substitute(1 << i for i in range(columns)), -(-columns // 64)
        packed = (_total(row, known).to_bytes(8 * words, "little") for row in self.left_over)
        matrix = np.frombuffer(bytearray().join(packed), "<i8").reshape(count, words)
        pivots, step = np.full(count, -1, np.int32), 4 * SLICE // matrix.size + 1
        for high in range(columns, 0, -step):
            pause_point()
            function = f"{__name__}_jit:eliminate"
            native.call(function, matrix, count, words, pivots, high, max(high - step, 0))
        if 0 in pivots:
            raise Contradiction
        chosen = zip(pivots[pivots > 0].tolist(), matrix[pivots > 0], strict=True)
        return {place: int.from_bytes(row.tobytes(), "little") for place, row in chosen}

    def vectors(self, mask: int = -1) -> tuple[dict[int, int], int]:
        """Each variable as a sum of the free parameters in `mask`, and the system's rank."""
        pivots, columns = self.pivots(), range(len(self.parameters))
        known = self.substitute((pivots.get(i, 0) ^ 1 << i) & mask for i in columns)
        return known, len(self.definitions) + len(pivots)


def _total(row: Row, known: dict[int, int]) -> int:
    total = 0
    for variable in row:
        total ^= known[variable]
    return total


def solution(rows: list[Row], at_any_size: bool = False) -> tuple[list[Definition], int]:
    """A value for each variable, and how many were free. Nothing, if the rows are too many."""
    if not ((system := _System(rows)).fits or at_any_size):
        return [], 0
    values, rank = system.vectors(mask=1)
    found = [(v, {v, ONE} if value else {v}) for v, value in values.items() if v != ONE]
    return found, len(found) - rank


def implied(rows: list[Row], preferred: Container[int]) -> list[Definition]:
    """All units and equivalences, unless the rows are too many.

    No variable is defined by one that is defined itself, and `preferred` ones are if possible not.
    """
    # A sum of rows keeps the variables that are in just one, so three of those rule that row out.
    uses = Counter(chain.from_iterable(rows))
    uses[ONE] = 0
    if not (system := _System([r for r in rows if sum(uses[v] == 1 for v in r) < 3])).fits:
        return []
    vectors, firsts, found = system.vectors()[0], dict[bytes, int](), []
    for variable in sorted(vectors, key=lambda v: (v != ONE, v not in preferred, v)):
        # Python hashes an integer modulo 2^61 - 1, so sparse ones would collide.
        free = vectors[variable] >> 1
        first = firsts.setdefault(free.to_bytes(-(-free.bit_length() // 8)), variable)
        if first != variable:
            differ = (vectors[variable] ^ vectors[first]) & 1
            found.append((variable, {variable, first} ^ ({ONE} if differ else set())))
    return found


def projected(rows: list[Row], kept: list[int]) -> tuple[list[Row], int] | None:
    """All that the rows say of these variables, and by how much their rank is higher.

    Each new row has a variable that no other has. None if the rows are too many.
    """
    if not (system := _System(rows)).fits:
        return None
    (vectors, rank), names, found = system.vectors(), [ONE, *kept], []
    basis: dict[int, int] = {}
    for place, variable in enumerate(names):
        pause_point()
        row = vectors[variable] << len(names) | 1 << place  # the low bits say what it is a sum of
        while other := basis.get(row.bit_length()):
            row ^= other
        if row >> len(names):
            basis[row.bit_length()] = row
        else:
            found.append({names[i] for i, bit in enumerate(f"{row:b}"[::-1]) if bit == "1"})
    return found, rank - len(found)
