"""Table constraints, and their direct encoding as nogoods for Schöning's constraint walk."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from gpusat.arrays import I32, Array
from gpusat.errors import InputError
from gpusat.formula.clauses import Clauses
from gpusat.formula.cnf import Formula, from_arrays

MAX_VALUES = 1024
MAX_ROWS = 10_000_000  # variables times values
MAX_ENTRIES = 50_000_000  # of all forbidden tuples together

# Each is a scope of variables and a table with a column for each of them.
Tables: TypeAlias = Iterable[tuple[Sequence[int], Iterable[Sequence[int]]]]


class Constraint(NamedTuple):
    scope: Array
    table: Array
    allows: bool  # whether the table lists the allowed tuples or the forbidden ones

    def holds(self, values: Array) -> bool:
        return bool((self.table == values[self.scope]).all(axis=1).any()) == self.allows


class Problem(NamedTuple):
    """n variables of d values each. Boolean variable v·d + a says that variable v has value a."""

    n: int
    d: int
    nogoods: Clauses  # one for each forbidden tuple
    firsts: I32  # constraint c is nogoods firsts[c] to firsts[c + 1] - 1


def require_size(n: int, d: int, entries: int) -> None:
    if n * d > MAX_ROWS:
        raise InputError(f"{n} variables of {d} values are past the limit of {MAX_ROWS:,} in all")
    if entries > MAX_ENTRIES:
        raise InputError(f"the forbidden tuples are past the limit of {MAX_ENTRIES:,} entries")


def as_constraints(tables: Any, n: int, d: int, allows: bool) -> list[Constraint]:
    name, constraints = "allowed" if allows else "forbidden", []
    if not isinstance(tables, Iterable):
        raise InputError(f"{name} must be an iterable of (scope, tuples) pairs")
    for number, pair in enumerate(tables):
        try:
            scope, table = pair
            scope, table = np.array(list(scope)), np.array(list(table))
            table = table if len(table) else np.empty((0, len(scope)), int)
        except (TypeError, ValueError):
            raise InputError(f"{name}[{number}] must be a scope and tuples of its length") from None
        if scope.ndim != 1 or not len(scope) or not _within(scope, n):
            raise InputError(
                f"{name}[{number}]: a scope is one or more variables from 0 to {n - 1}"
            )
        if len(set(scope.tolist())) < len(scope):
            raise InputError(f"{name}[{number}]: a variable is in the scope twice")
        if table.shape[1:] != scope.shape or not _within(table, d):
            raise InputError(f"{name}[{number}]: a tuple is {len(scope)} values from 0 to {d - 1}")
        constraints.append(Constraint(scope.astype(np.int32), table.astype(np.int32), allows))
    return constraints


def _within(numbers: Array, end: int) -> bool:
    return numbers.dtype.kind in "iu" and bool(((numbers >= 0) & (numbers < end)).all())


def from_constraints(n: int, d: int, constraints: list[Constraint]) -> Problem:
    sizes = (len(c.scope) * (d ** len(c.scope) if c.allows else len(c.table)) for c in constraints)
    require_size(n, d, sum(sizes))
    blocks = [c.scope * d + (_complement(c.table, d) if c.allows else c.table) for c in constraints]
    return _from_blocks(n, d, [block[None] for block in blocks if len(block)])


def colouring(n: int, d: int, edges: Array) -> Problem:
    require_size(n, d, edges.size * d)
    return _from_blocks(n, d, [edges[:, None, :] * d + np.arange(d, dtype=np.int32)[:, None]])


def as_cnf(problem: Problem) -> Formula:
    """The direct encoding: the nogoods, and a clause that gives each variable some value.

    A variable may get several. Any of them will do, since no nogood has a positive literal.
    """
    n, d, nogoods, _ = problem
    literals = np.concatenate(
        (-(nogoods.literals >> 1) - 1, np.arange(1, n * d + 1, dtype=np.int32))
    )
    ends = nogoods.starts[-1] + d * np.arange(1, n + 1)
    return from_arrays(n * d, literals, np.concatenate((nogoods.starts, ends), dtype=np.int64))


def _complement(table: Array, d: int) -> Array:
    forbidden = np.ones((d,) * table.shape[1], bool)
    forbidden[tuple(table.T)] = False
    return np.argwhere(forbidden)


def _from_blocks(n: int, d: int, blocks: list[Array]) -> Problem:
    """Each block is an array of Boolean variables, indexed [constraint, nogood, position]."""
    counts, nogoods, arities = np.array([block.shape for block in blocks], int).reshape(-1, 3).T
    rows = np.concatenate([np.empty(0, int), *(block.ravel() for block in blocks)], dtype=np.int32)
    starts = np.cumsum(np.append(0, np.repeat(arities, counts * nogoods)), dtype=np.int32)
    firsts = np.cumsum(np.append(0, np.repeat(nogoods, counts)), dtype=np.int32)
    return Problem(n, d, Clauses(n * d, len(starts) - 1, 2 * rows + 1, starts), firsts)
