"""The formula as given, and its conversion from Python values."""

import os
from array import array
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NoReturn, SupportsIndex, TypeAlias

import numpy as np

from gpusat.arrays import I32, I64, Array
from gpusat.errors import InputError
from gpusat.limits import MAX_CLAUSES, MAX_LITERALS, MAX_VARIABLES
from gpusat.literals import as_literal, is_integer

ClauseList: TypeAlias = Iterable[Iterable[SupportsIndex]]


class Formula:
    """An immutable CNF formula. Iterating gives each clause as a tuple of signed integers.

    >>> formula = Formula([[1, -2], [2, 3]])
    >>> formula.num_variables, formula.num_clauses, list(formula)
    (3, 2, [(1, -2), (2, 3)])
    """

    __slots__ = ("_counting", "_literals", "_offsets", "num_variables")
    num_variables: int
    _literals: I32  # every clause's signed literals, end to end
    _offsets: I64  # clause i is _literals[_offsets[i]:_offsets[i + 1]]
    _counting: frozenset[str]  # "weighted", "projected": the file asks for that kind of count

    def __new__(cls, clauses: ClauseList, num_variables: int | None = None) -> "Formula":
        literals, offsets = _flatten(clauses)
        used = int(np.abs(literals).max(initial=0))
        if num_variables is None:
            # A Formula and a PySAT CNF may declare variables that no clause uses.
            declared = getattr(clauses, "num_variables", getattr(clauses, "nv", 0))
            num_variables = max(used, declared)
        if not is_integer(num_variables) or num_variables < used:
            raise InputError(f"num_variables must be an integer of at least {used}")
        if num_variables > MAX_VARIABLES:
            raise InputError(f"{num_variables} variables is past the limit of {MAX_VARIABLES:,}")
        return from_arrays(int(num_variables), literals, offsets)

    @property
    def num_clauses(self) -> int:
        return len(self._offsets) - 1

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
        )

    def __hash__(self) -> int:
        return hash(fingerprint(self))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Formula is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return from_arrays, (self.num_variables, self._literals, self._offsets, self._counting)

    def __repr__(self) -> str:
        return f"<Formula: {self.num_variables} variables, {self.num_clauses} clauses>"


def from_arrays(
    variables: int, literals: I32, offsets: I64, counting: frozenset[str] = frozenset()
) -> Formula:
    """Wrap arrays that are known to be valid, and that nothing else will write to.

    Pickled formulas refer to this function, so it must keep its name and its module.
    """
    formula = object.__new__(Formula)
    literals.flags.writeable = offsets.flags.writeable = False
    values = counting, literals, offsets, variables
    for name, value in zip(Formula.__slots__, values, strict=True):
        object.__setattr__(formula, name, value)
    return formula


def as_formula(value: Formula | ClauseList) -> Formula:
    return value if isinstance(value, Formula) else Formula(value)


def fingerprint(formula: Formula) -> str:
    """A SHA-256 of the variable count and the clauses, the same on every platform."""
    import hashlib

    digest = hashlib.sha256(f"{formula.num_variables} {formula.num_clauses} ".encode())
    digest.update(formula._offsets.astype("<i8", copy=False).data)
    digest.update(formula._literals.astype("<i4", copy=False).data)
    return digest.hexdigest()


def _flatten(clauses: Any) -> tuple[I32, I64]:
    if isinstance(clauses, Formula):
        return clauses._literals, clauses._offsets
    if isinstance(clauses, np.ndarray) and clauses.ndim == 2 and clauses.dtype.kind in "iu":
        return _flatten_matrix(np.asarray(clauses))
    if isinstance(clauses, str | bytes | os.PathLike):
        raise InputError("a formula is an iterable of clauses; use gpusat.read(path) for a file")
    if getattr(clauses, "atmosts", None):
        raise InputError("cardinality constraints are not supported; encode them as clauses")
    literals, offsets = array("i"), array("q", [0])
    for clause in _iterate(clauses, "a formula must be an iterable of clauses"):
        if type(clause) not in (list, tuple):
            clause = _iterate(clause, f"clause {len(offsets)} must be an iterable of integers")
        for value in clause:
            if type(value) is not int or not 0 < abs(value) <= MAX_VARIABLES:
                value = as_literal(value, f"clause {len(offsets)}")
            literals.append(value)
            if len(literals) > MAX_LITERALS:
                require_size(0, len(literals))
        offsets.append(len(literals))
        require_size(len(offsets) - 1, 0)
    return np.array(literals, np.int32), np.array(offsets, np.int64)


def _iterate(value: Any, message: str) -> Iterator[Any]:
    try:
        if not isinstance(value, str | bytes):
            return iter(value)
    except TypeError:
        pass
    raise InputError(f"{message}, not {type(value).__name__}")


def _flatten_matrix(matrix: Array) -> tuple[I32, I64]:
    rows, width = matrix.shape
    require_size(rows, matrix.size)
    bad = (matrix == 0) | (matrix > MAX_VARIABLES) | (matrix < -MAX_VARIABLES)
    if bad.any():
        row, column = np.argwhere(bad)[0]
        as_literal(matrix[row, column], f"clause {row + 1}")
    return matrix.astype(np.int32, order="C").ravel(), np.arange(rows + 1, dtype=np.int64) * width


def require_size(clauses: int, literals: int) -> None:
    if clauses > MAX_CLAUSES:
        raise InputError(f"the number of clauses is past the limit of {MAX_CLAUSES:,}")
    if literals > MAX_LITERALS:
        raise InputError(f"the number of literals is past the limit of {MAX_LITERALS:,}")
