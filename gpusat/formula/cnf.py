"""The formula as given, and its conversion from Python values."""

import io
import os
from array import array
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn, SupportsIndex, TypeAlias

import numpy as np

from gpusat.errors import InputError, OptionError
from gpusat.formula import foreign
from gpusat.formula.marks import DAMAGED, UNCHECKED, Marks
from gpusat.inputs.containers import is_masked, members
from gpusat.inputs.limits import MAX_CLAUSES, MAX_LITERALS, MAX_VARIABLES
from gpusat.inputs.literals import as_literal, exact_below, literals_in, whole_number
from gpusat.program.arrays import I32, I64, Array

ClauseList: TypeAlias = Iterable[Iterable[SupportsIndex]]
Cardinality: TypeAlias = tuple[SupportsIndex, Iterable[SupportsIndex]]


class Constraints(NamedTuple):
    """What a hybrid formula has beside its clauses. A `Formula` here is just rows of literals."""

    xors: "Formula"
    counted: "Formula"
    bounds: I64  # at least so many of each counted row are true: from 0 to its length plus 1


class Formula:
    """An immutable CNF formula. Iterating gives each clause as a tuple of signed integers.

    It may have further constraints, which `len` and iterating leave out. An odd number of the
    literals in each of `xors` must be true, and at least k in each `(k, literals)` of `at_least`.
    `shown` holds the variables that its `c ind` or `c p show` comments list, if it has any.

    >>> formula = Formula([[1, -2], [2, 3]])
    >>> formula.num_variables, formula.num_clauses, list(formula)
    (3, 2, [(1, -2), (2, 3)])
    >>> Formula([[1, -2]], xors=[[1, 2, 3]], at_least=[(2, [2, 3, -4])])
    <Formula: 4 variables, 1 clauses, 1 XORs, 1 cardinality constraints>
    """

    __slots__ = ("_constraints", "_counting", "_literals", "_offsets", "num_variables", "shown")
    num_variables: int
    shown: tuple[int, ...] | None  # sorted and distinct; `count` and `sample` check their range
    _literals: I32  # every clause's signed literals, end to end
    _offsets: I64  # clause i is _literals[_offsets[i]:_offsets[i + 1]]
    _counting: frozenset[str]  # the kinds of mark among its comments; see marks.py
    _constraints: Constraints | None  # None if it has only clauses

    def __new__(
        cls,
        clauses: ClauseList = (),
        num_variables: int | None = None,
        *,
        xors: ClauseList = (),
        at_least: Iterable[Cardinality] = (),
    ) -> "Formula":
        literals, offsets = _flatten(foreign.plain_clauses(clauses))
        used = int(np.abs(literals).max(initial=0))
        if more := _as_constraints(clauses, xors, at_least):
            used = max(used, more.xors.num_variables, more.counted.num_variables)
            rows = len(offsets) - 1 + len(more.xors) + len(more.counted)
            require_size(
                rows, sum(map(len, (literals, more.xors._literals, more.counted._literals)))
            )
        if num_variables is None:
            num_variables = max(used, foreign.declared_variables(clauses))
        variables = whole_number(num_variables)
        if variables is None or variables < used:
            raise InputError(f"num_variables must be an integer of at least {used}")
        if variables > MAX_VARIABLES:
            raise InputError(f"the number of variables is past the limit of {MAX_VARIABLES:,}")
        if comments := foreign.comments(clauses):
            return from_arrays(variables, literals, offsets, *Marks(comments).result(), more)
        return from_arrays(variables, literals, offsets, constraints=more)

    @property
    def num_clauses(self) -> int:
        return len(self._offsets) - 1

    @property
    def xors(self) -> tuple[tuple[int, ...], ...]:
        return tuple(self._constraints.xors) if self._constraints else ()

    @property
    def at_least(self) -> tuple[tuple[int, tuple[int, ...]], ...]:
        if not self._constraints:
            return ()
        return tuple(zip(self._constraints.bounds.tolist(), self._constraints.counted, strict=True))

    def __len__(self) -> int:
        return self.num_clauses

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        literals = self._literals.tolist()
        return (tuple(literals[start:end]) for start, end in pairwise(self._offsets.tolist()))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Formula)
            and self.num_variables == other.num_variables
            and np.array_equal(self._offsets, other._offsets)
            and np.array_equal(self._literals, other._literals)
            and (self.xors, self.at_least) == (other.xors, other.at_least)
        )

    def __hash__(self) -> int:
        return hash(fingerprint(self))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Formula is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        rest = self._counting, self.shown, *([self._constraints] if self._constraints else [])
        return from_arrays, (self.num_variables, self._literals, self._offsets, *rest)

    def __repr__(self) -> str:
        sizes = f"{self.num_variables} variables, {self.num_clauses} clauses"
        if more := self._constraints:
            sizes += f", {len(more.xors)} XORs, {len(more.counted)} cardinality constraints"
        return f"<Formula: {sizes}>"


def from_arrays(
    variables: int,
    literals: I32,
    offsets: I64,
    counting: frozenset[str] = frozenset(),
    shown: tuple[int, ...] | None = None,
    constraints: Constraints | None = None,
) -> Formula:
    """Wrap arrays that are known to be valid, and that nothing else will write to.

    Pickled formulas refer to this function, so it must keep its name and its module.
    """
    formula = object.__new__(Formula)
    literals.flags.writeable = offsets.flags.writeable = False
    values = constraints, counting, literals, offsets, variables, shown
    for name, value in zip(Formula.__slots__, values, strict=True):
        object.__setattr__(formula, name, value)
    return formula


def constraints_of(xors: tuple[I32, I64], counted: tuple[I32, I64], bounds: I64) -> Constraints:
    """From the literals and offsets of each kind. A bound out of range is clamped."""
    rows = (from_arrays(int(np.abs(x).max(initial=0)), x, ends) for x, ends in (xors, counted))
    return Constraints(next(rows), next(rows), np.clip(bounds, 0, np.diff(counted[1]) + 1))


def require_plain(formula: Formula) -> None:
    if formula._constraints:
        raise InputError("only solve, sample, count and batch take XOR or cardinality constraints")


def size_of(formula: Formula) -> int:
    """About how long a pass over it takes: the number of its literals and variables."""
    size = len(formula._literals) + formula.num_variables
    if more := formula._constraints:  # their encoding is far larger than they are
        counted = len(more.counted._literals)
        size += 16 * (len(more.xors._literals) + counted * min(counted, 256))
    return size


def as_formula(value: Formula | ClauseList) -> Formula:
    return value if isinstance(value, Formula) else Formula(value)


def with_units(formula: Formula, units: tuple[int, ...]) -> Formula:
    """The formula with a unit clause for each of these assumed literals."""
    if not units:
        return formula
    if (largest := max(map(abs, units))) > formula.num_variables:
        raise OptionError(f"cannot assume {largest}: there are {formula.num_variables} variables")
    literals = np.concatenate((formula._literals, np.array(units, np.int32)))
    ends = formula._offsets[-1] + np.arange(1, len(units) + 1)
    offsets = np.concatenate((formula._offsets, ends))
    return from_arrays(formula.num_variables, literals, offsets, constraints=formula._constraints)


def checked_shown(formula: Formula, name: str = "the formula") -> tuple[int, ...] | None:
    """The formula's sampling set, for a result that depends on it. A faulty list is an error."""
    if UNCHECKED in formula._counting:
        raise InputError(
            f"{name} has too many comments to check for weights or a projection; remove them"
        )
    if DAMAGED in formula._counting:
        raise InputError(f"{name} has a 'c ind' or 'c p show' line that is not a list of variables")
    if formula.shown and formula.shown[-1] > formula.num_variables:
        variable, n = formula.shown[-1], formula.num_variables
        raise InputError(f"{name} shows variable {variable} in a comment, but has only {n}")
    return formula.shown


def fingerprint(formula: Formula) -> str:
    """A SHA-256 of the variable count, clauses and constraints, the same on every platform."""
    import hashlib

    digest = hashlib.sha256(f"{formula.num_variables} {formula.num_clauses} ".encode())
    digest.update(formula._offsets.astype("<i8", copy=False).data)
    digest.update(formula._literals.astype("<i4", copy=False).data)
    if more := formula._constraints:
        digest.update(f"{fingerprint(more.xors)} {fingerprint(more.counted)} ".encode())
        digest.update(more.bounds.astype("<i8").tobytes())
    return digest.hexdigest()


def _as_constraints(clauses: Any, xors: Any, at_least: Any) -> Constraints | None:
    """Those that `clauses` brings along, and then the others."""
    pairs = [
        *foreign.at_least(clauses),
        *members(at_least, "at_least must hold (k, literals) pairs"),
    ]
    if not isinstance(xors, np.ndarray):
        xors = list(members(xors, "xors must be an iterable of lists of literals"))
    if isinstance(clauses, Formula) and clauses._constraints:
        xors, pairs = [*clauses.xors, *xors], [*clauses.at_least, *pairs]
    if not pairs and isinstance(xors, list) and not xors:
        return None
    bounds, rows = [], []
    for number, pair in enumerate(pairs, 1):
        is_pair = isinstance(pair, tuple | list) and len(pair) == 2
        if not is_pair or (bound := whole_number(pair[0])) is None:
            raise InputError(f"cardinality constraint {number} must be a pair (k, literals)")
        bounds.append(min(max(bound, 0), MAX_LITERALS + 1))
        rows.append(pair[1])
    flat = _flatten(xors, "XOR"), _flatten(rows, "cardinality constraint")
    more = constraints_of(*flat, np.array(bounds, np.int64))
    return more if len(more.xors) or len(more.counted) else None


def _flatten(clauses: Any, kind: str = "clause") -> tuple[I32, I64]:
    if isinstance(clauses, Formula):
        return clauses._literals, clauses._offsets
    if isinstance(clauses, np.ndarray) and clauses.ndim == 2:
        if is_masked(clauses):
            clauses = list(clauses)
        elif clauses.dtype.kind in "iuf":
            return _flatten_matrix(np.asarray(clauses), kind)
    if isinstance(clauses, str | bytes | os.PathLike | io.IOBase):
        raise InputError("a formula is an iterable of clauses; use gpusat.read(path) for a file")
    if foreign.is_wcnf(clauses):
        raise InputError("this is a weighted (WCNF) formula, which only maxsat takes")
    literals, offsets = array("i"), array("q", [0])
    for clause in members(clauses, "a formula must be an iterable of clauses"):
        if type(clause) not in (list, tuple):
            clause = literals_in(clause, f"{kind} {len(offsets)}")
        for value in clause:
            if type(value) is not int or not 0 < abs(value) <= MAX_VARIABLES:
                value = as_literal(value, f"{kind} {len(offsets)}")
            literals.append(value)
            if len(literals) > MAX_LITERALS:
                require_size(0, len(literals))
        offsets.append(len(literals))
        require_size(len(offsets) - 1, 0)
    return np.array(literals, np.int32), np.array(offsets, np.int64)


def _flatten_matrix(matrix: Array, kind: str) -> tuple[I32, I64]:
    rows, width = matrix.shape
    require_size(rows, matrix.size)
    is_float = matrix.dtype.kind == "f"
    most = min(MAX_VARIABLES, exact_below(matrix.dtype.type) - 1) if is_float else MAX_VARIABLES
    bad = (matrix == 0) | (matrix > most) | (matrix < -most)
    if is_float:
        bad |= matrix != np.trunc(matrix)
    if bad.any():
        row, column = np.argwhere(bad)[0]
        as_literal(matrix[row, column], f"{kind} {row + 1}")
    return matrix.astype(np.int32, order="C").ravel(), np.arange(rows + 1, dtype=np.int64) * width


def require_size(clauses: int, literals: int) -> None:
    if clauses > MAX_CLAUSES:
        raise InputError(f"the number of clauses is past the limit of {MAX_CLAUSES:,}")
    if literals > MAX_LITERALS:
        raise InputError(f"the number of literals is past the limit of {MAX_LITERALS:,}")
