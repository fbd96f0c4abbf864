"""Table constraints, and their direct encoding as nogoods for Schöning's constraint walk."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from gpusat.errors import InputError
from gpusat.formula.clauses import Clauses
from gpusat.formula.cnf import Formula, from_arrays
from gpusat.inputs.containers import has_values, is_masked, members
from gpusat.program.arrays import I32, Array

MAX_VALUES = 1024
MAX_ROWS = 10_000_000  # variables times values
MAX_ENTRIES = 50_000_000  # of all forbidden tuples together

# Each is a scope of variables and a table with a column for each of them.
Table: TypeAlias = Iterable[Sequence[int]]
Tables: TypeAlias = Iterable[tuple[Sequence[int], Table]] | Mapping[tuple[int, ...], Table]


class Constraint(NamedTuple):
    scope: Array
    table: Array
    allows: bool  # whether the table lists the allowed tuples or the forbidden ones

    def holds(self, values: Array) -> bool:
        return bool((self.table == values[self.scope]).all(axis=1).any()) == self.allows


class Csp(NamedTuple):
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
    pairs = tables.items() if has_values(tables) else tables
    for number, pair in enumerate(members(pairs, f"{name} must hold (scope, tuples) pairs")):
        try:
            scope, table = pair
            scope = np.array(list(members(scope, "a scope must be a list", ordered=True)))
            rows = list(members(table, "the tuples must be a list or a set"))
            if any(map(is_masked, rows)):
                raise InputError("a tuple has a masked value")
            table = np.array(rows) if rows else np.empty((0, len(scope)), int)
        except InputError as error:
            raise InputError(f"{name}[{number}]: {error}") from None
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
    kind = numbers.dtype.kind
    whole = kind in "iu" or (kind == "f" and bool((numbers == np.trunc(numbers)).all()))
    return whole and 0 <= numbers.min(initial=0).item() <= numbers.max(initial=0).item() < end


def from_constraints(n: int, d: int, constraints: list[Constraint]) -> Csp:
    sizes = (len(c.scope) * (d ** len(c.scope) if c.allows else len(c.table)) for c in constraints)
    require_size(n, d, sum(sizes))
    blocks = [c.scope * d + (_complement(c.table, d) if c.allows else c.table) for c in constraints]
    return _from_blocks(n, d, [block[None] for block in blocks if len(block)])


def colouring(n: int, d: int, edges: Array) -> Csp:
    require_size(n, d, edges.size * d)
    return _from_blocks(n, d, [edges[:, None, :] * d + np.arange(d, dtype=np.int32)[:, None]])


def as_cnf(problem: Csp) -> Formula:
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


def _from_blocks(n: int, d: int, blocks: list[Array]) -> Csp:
    """The nogoods in these arrays of Boolean variables, each [constraint, nogood, position]."""
    counts, nogoods, arities = np.array([block.shape for block in blocks], int).reshape(-1, 3).T
    rows = np.concatenate([np.empty(0, int), *(block.ravel() for block in blocks)], dtype=np.int32)
    starts = np.cumsum(np.append(0, np.repeat(arities, counts * nogoods)), dtype=np.int32)
    firsts = np.cumsum(np.append(0, np.repeat(nogoods, counts)), dtype=np.int32)
    return Csp(n, d, Clauses(n * d, len(starts) - 1, 2 * rows + 1, starts), firsts)
