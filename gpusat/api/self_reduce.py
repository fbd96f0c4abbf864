"""`gpusat.self_reduce`: Williams's recursion for a property of the caller's own."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, TypeVar

from gpusat.api.results import Result, warn_of_truth_test
from gpusat.errors import OptionError
from gpusat.exact.context import SearchContext
from gpusat.exact.dpll.memo import DEFAULT_MEGABYTES
from gpusat.exact.registry import MEMO_LIMIT
from gpusat.exact.williams.properties import compute_f
from gpusat.formula.clauses import normalize
from gpusat.formula.cnf import ClauseList, Formula, as_formula
from gpusat.inputs.options import ORDER, Option
from gpusat.system.control import Control, Stopped

V = TypeVar("V")
_ORDER = Option("order", ORDER, "")


@dataclass(frozen=True, kw_only=True, repr=False)
class SelfReduceResult(Result, Generic[V]):
    """The value that `self_reduce` computed."""

    finished: bool  # False after a timeout
    value: V | None
    seconds: float
    work: dict[str, int]

    def __bool__(self) -> bool:
        if not self.finished or (isinstance(self.value, int) and not self.value):
            warn_of_truth_test(self, "`.finished` and `.value`")
        return True


def self_reduce(
    formula: Formula | ClauseList,
    *,
    top: Callable[[int], V],
    bottom: Callable[[int], V],
    g: Callable[[int, V, V], V],
    order: Iterable[int] | None = None,
    memo_limit: float = DEFAULT_MEGABYTES,
    timeout: float | None = None,
    progress: Callable[[str], object] | None = None,
) -> SelfReduceResult[V]:
    """Compute f(F), where f(F) = g(x, f(F[x = true]), f(F[x = false])).

    `top(i)` is f of a formula with no clause left and `bottom(i)` is f of one with an empty clause,
    when the last i variables of `order` (by default 1, 2, ...) are unset. Values are remembered and
    shared, so `g` must not change its arguments.

    >>> self_reduce([[1, 2]], top=lambda i: 2**i, bottom=lambda i: 0, g=lambda x, t, f: t + f).value
    3
    """
    formula, memo_limit = as_formula(formula), MEMO_LIMIT.checked(memo_limit)
    variables = range(1, formula.num_variables + 1)
    order = variables if order is None else _ORDER.checked(order)
    if sorted(order) != list(variables):
        raise OptionError(f"order must list each variable from 1 to {len(variables)} once")
    if not all(map(callable, (top, bottom, g))):
        raise OptionError("top, bottom and g must be functions")
    context = SearchContext(Control(timeout, progress), 1, "nodes", "memo_hits", "evictions")
    from_zero = [variable - 1 for variable in order]
    value, finished = None, False
    with suppress(Stopped):
        value = compute_f(normalize(formula), from_zero, top, bottom, g, context, memo_limit)
        finished = True
    return SelfReduceResult(
        finished=finished, value=value, seconds=context.control.seconds, work=context.work
    )
