"""Hard clauses and weighted soft clauses, for Max-SAT."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NoReturn, SupportsIndex

import numpy as np

from gpusat.errors import InputError
from gpusat.formula import cnf, foreign
from gpusat.formula.cnf import ClauseList, Formula, as_formula, fingerprint, from_arrays
from gpusat.inputs.containers import has_values, is_masked, is_unordered, members
from gpusat.inputs.literals import whole_number
from gpusat.program.arrays import I32, I64, Array

HARD = 2**63 - 1  # the weight of a hard clause inside the scanner and the searches
MAX_TOTAL_WEIGHT = HARD - 1
_ONLY_CLAUSES = "Max-SAT takes no XOR or cardinality constraints; encode them as clauses"


class WeightedFormula:
    """An immutable Max-SAT problem. Each soft clause has a weight, 1 unless given.

    `soft` may also be a mapping from clauses to their weights.

    >>> problem = WeightedFormula(hard=[[1, 2]], soft=[[-1], [-2]], weights=[3, 5])
    >>> problem.num_variables, list(problem.soft), problem.weights.tolist()
    (2, [(-1,), (-2,)], [3, 5])
    """

    __slots__ = ("hard", "soft", "weights")
    hard: Formula
    soft: Formula
    weights: I64

    def __new__(
        cls,
        hard: ClauseList = (),
        soft: ClauseList = (),
        weights: Iterable[SupportsIndex] | None = None,
        num_variables: int | None = None,
    ) -> "WeightedFormula":
        if isinstance(soft, Mapping) and has_values(soft):
            if weights is not None:
                raise InputError(
                    "the weights are given twice: by `weights`, and by `soft`'s values"
                )
            weights, soft = list(soft.values()), list(soft)
        parts = as_formula(hard), as_formula(soft)
        if any(part._constraints for part in parts):
            raise InputError(_ONLY_CLAUSES)
        cnf.require_size(sum(map(len, parts)), sum(len(part._literals) for part in parts))
        if num_variables is None:
            num_variables = max(part.num_variables for part in parts)
        array = np.ones(len(parts[1]), np.int64) if weights is None else _as_weights(weights)
        if len(array) != len(parts[1]):
            raise InputError(f"there are {len(parts[1])} soft clauses but {len(array)} weights")
        if is_unordered(soft) and (array != array[0]).any():
            raise InputError("a set of soft clauses has no order to match the weights; use a dict")
        # The high and low 32 bits are summed separately, so that int64 cannot overflow.
        if (int((array >> 32).sum()) << 32) + int((array & 0xFFFFFFFF).sum()) > MAX_TOTAL_WEIGHT:
            raise InputError(f"the soft weights' sum is past the limit of {MAX_TOTAL_WEIGHT:,}")
        array.flags.writeable = False
        problem = object.__new__(cls)
        values = (*(Formula(part, num_variables) for part in parts), array)
        for name, value in zip(cls.__slots__, values, strict=True):
            object.__setattr__(problem, name, value)
        return problem

    @property
    def num_variables(self) -> int:
        return self.hard.num_variables

    @property
    def num_clauses(self) -> int:
        return len(self.hard) + len(self.soft)

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        # Functions that expect plain clauses iterate over them, and must not drop the weights.
        raise InputError("this is a weighted (WCNF) formula, which only maxsat takes")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, WeightedFormula)
            and (self.hard, self.soft) == (other.hard, other.soft)
            and np.array_equal(self.weights, other.weights)
        )

    def __hash__(self) -> int:
        return hash((self.hard, self.soft, self.weights.tobytes()))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a WeightedFormula is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return WeightedFormula, (self.hard, self.soft, self.weights)

    def __repr__(self) -> str:
        sizes = f"{len(self.hard)} hard and {len(self.soft)} soft clauses"
        return f"<WeightedFormula: {self.num_variables} variables, {sizes}>"


def as_weighted(value: Any) -> WeightedFormula:
    """The value as a Max-SAT problem. Plain clauses become soft, with weight 1."""
    if isinstance(value, WeightedFormula):
        return value
    if foreign.is_wcnf(value):
        if getattr(value, "atms", None):
            raise InputError(_ONLY_CLAUSES)
        hard = Formula(value.hard)
        return WeightedFormula(
            Formula(hard, max(hard.num_variables, value.nv)), value.soft, value.wght
        )
    return WeightedFormula(soft=value)


def weighted_fingerprint(problem: WeightedFormula) -> str:
    """As `fingerprint`, of the hard clauses, the soft ones and their weights."""
    import hashlib

    digest = hashlib.sha256(f"{fingerprint(problem.hard)} {fingerprint(problem.soft)} ".encode())
    digest.update(problem.weights.astype("<i8").tobytes())
    return digest.hexdigest()


def from_scanned(variables: int, literals: I32, offsets: I64, weights: I64) -> WeightedFormula:
    sizes, is_hard = np.diff(offsets), weights == HARD

    def part(kept: Array) -> Formula:
        ends = np.concatenate(([0], np.cumsum(sizes[kept])))
        return from_arrays(variables, literals[np.repeat(kept, sizes)], ends)

    return WeightedFormula(part(is_hard), part(~is_hard), weights[~is_hard])


def _as_weights(weights: Any) -> I64:
    plain = isinstance(weights, np.ndarray) and weights.dtype == np.int64 and weights.ndim == 1
    if plain and not is_masked(weights) and weights.min(initial=0) >= 0:
        return np.array(weights)
    requirement = "weights must be a list with an integer for each soft clause"
    if isinstance(weights, Mapping):
        raise InputError(f"{requirement}; a mapping from clauses to weights goes in `soft`")
    listed = members(weights, requirement, ordered=True)
    return np.array([_as_weight(weight, i) for i, weight in enumerate(listed, 1)], np.int64)


def _as_weight(value: Any, number: int) -> int:
    weight = whole_number(value)
    if weight is not None and 0 <= weight <= MAX_TOTAL_WEIGHT:
        return weight
    if isinstance(value, float | np.floating) and value > 0 and value.is_integer():
        raise InputError(f"weight {number} is too large to be exact as a float; pass integers")
    found = f", not {value!s:.40}" if isinstance(value, float | np.floating) else ""
    raise InputError(f"weight {number} must be an integer from 0 to {MAX_TOTAL_WEIGHT:,}{found}")
