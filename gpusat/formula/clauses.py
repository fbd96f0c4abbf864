"""The normalized form of a formula that all algorithms work on: flat arrays of encoded literals."""

import threading
import weakref
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpusat import native
from gpusat.formula.cnf import Formula, require_plain
from gpusat.program.arrays import I32
from gpusat.system.control import pause_point

SHARED_LITERALS = 100_000
_shared: dict[object, tuple[threading.Lock, list[tuple[I32, I32]]]] = {}


class Clauses(NamedTuple):
    """Clauses as sets: no repeated literal and no tautology, but otherwise as given.

    Variables count from 0. Literal 2v is v and 2v + 1 is its negation, so `^ 1` negates.
    """

    n: int
    m: int
    literals: I32
    starts: I32  # clause c is literals[starts[c]:starts[c + 1]]


def normalize(formula: Formula) -> Clauses:
    require_plain(formula)
    pause_point()
    n, given = formula.num_variables, formula._literals
    literals = np.empty(len(given), np.int32)
    starts = np.empty(formula.num_clauses + 1, np.int32)
    m = native.call(
        f"{__name__}_jit:normalize",
        given,
        formula._offsets,
        Clauses(n, formula.num_clauses, literals, starts),
        np.zeros(2 * n, np.int32),
    )
    return Clauses(n, m, literals[: starts[m]], starts[: m + 1])


def widths(clauses: Clauses) -> I32:
    return clauses.starts[1:] - clauses.starts[:-1]


def max_width(clauses: Clauses) -> int:
    sizes = widths(clauses)
    return sizes.item(sizes.argmax()) if clauses.m else 0  # on a small array, faster than `max`


def has_empty_clause(clauses: Clauses) -> bool:
    return bool(np.count_nonzero(widths(clauses)) < clauses.m)


def occurrences(clauses: Clauses) -> tuple[I32, I32]:
    """Occurrence lists: the clauses that contain literal l are `occurs[first[l]:first[l + 1]]`.

    Those of a large formula are built once and shared by its searches, so none may change them.
    """
    pause_point()
    if len(clauses.literals) < SHARED_LITERALS:
        return _occurrences(clauses)
    key = id(clauses.literals), id(clauses.starts), clauses.n
    lock, built = _shared.setdefault(key, (threading.Lock(), []))
    with lock:
        if not built:
            for array in clauses.literals, clauses.starts:
                weakref.finalize(array, _shared.pop, key, None)
            built.append(_occurrences(clauses))
    pause_point()
    return built[0]


def _occurrences(clauses: Clauses) -> tuple[I32, I32]:
    first = np.zeros(2 * clauses.n + 2, np.int32)
    occurs = np.empty(len(clauses.literals), np.int32)
    native.call(f"{__name__}_jit:occurrences", clauses, first, occurs)
    return first[:-1], occurs


def to_lists(clauses: Clauses) -> list[list[int]]:
    literals = clauses.literals.tolist()
    return [literals[start:end] for start, end in pairwise(clauses.starts.tolist())]


def from_lists(n: int, lists: Iterable[Iterable[int]]) -> Clauses:
    """The inverse of `to_lists`. The lists must have no repeated literal and no tautology."""
    literals: list[int] = []
    starts = [0]
    for clause in lists:
        literals += clause
        starts.append(len(literals))
    return Clauses(n, len(starts) - 1, np.array(literals, np.int32), np.array(starts, np.int32))
