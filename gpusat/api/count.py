"""`gpusat.count`: the exact number of models."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from gpusat.api.results import Answer
from gpusat.errors import InputError
from gpusat.exact.context import SearchContext
from gpusat.exact.counting import count_models
from gpusat.exact.dpll.memo import DEFAULT_MEGABYTES
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN, UNSATISFIABLE
from gpusat.exact.registry import FORM, MEMO_LIMIT
from gpusat.formula.clauses import normalize
from gpusat.formula.cnf import ClauseList, Formula, as_formula, checked_shown, size_of, with_units
from gpusat.formula.hybrid.encoding import encoded
from gpusat.formula.hybrid.parts import formula_of, parts_of
from gpusat.formula.hybrid.reduction import Reduction
from gpusat.formula.marks import PROJECTED, WEIGHTED
from gpusat.inputs.options import CPU_ONLY, assumed, seed_or_drawn, threads_or_cores
from gpusat.system.control import Control, Stopped, pausing_for
from gpusat.system.detach import detached


@dataclass(frozen=True, kw_only=True, repr=False)
class CountResult(Answer):
    """The number of models that `count` found."""

    count: int | None  # None after a timeout
    seed: int  # orders the paper form's variables; the count does not depend on it
    seconds: float
    work: dict[str, int]
    algorithm: str = "williams"
    device: str = "cpu"

    @property
    def status(self) -> str:
        """SATISFIABLE, UNSATISFIABLE or, after a timeout, UNKNOWN."""
        return UNKNOWN if self.count is None else SATISFIABLE if self.count else UNSATISFIABLE

    satisfiable = Answer.satisfiable  # released as an attribute of this class itself

    def __repr__(self) -> str:
        count = None if self.count is None else decimal_digits(self.count)
        rest = f"seed={self.seed}, seconds={self.seconds}, work={self.work}"
        where = f"algorithm={self.algorithm!r}, device={self.device!r}"
        return f"CountResult(count={count}, {rest}, {where})"


def count(
    formula: Formula | ClauseList,
    *,
    assumptions: Iterable[int] | Mapping[int, bool] = (),
    assume: Iterable[int] | Mapping[int, bool] = (),
    form: str = "practical",
    memo_limit: float = DEFAULT_MEGABYTES,
    seed: int | None = None,
    device: str = "auto",
    threads: int | None = None,
    timeout: float | None = None,
    progress: Callable[[str], object] | None = None,
) -> CountResult:
    """Count the assignments of all the variables, used or not, that satisfy the formula.

    Only those in which the `assumptions` hold are counted.

    >>> count([[1, 2], [-1, 3]]).count
    4
    """
    formula = as_formula(formula)
    require_plain_count(formula)
    formula = with_units(formula, assumed(assumptions, assume))
    CPU_ONLY.checked(device)
    form, memo_limit, seed = FORM.checked(form), MEMO_LIMIT.checked(memo_limit), seed_or_drawn(seed)
    control, models = Control(timeout, progress), None
    context = SearchContext(control, threads_or_cores(threads), "nodes", "memo_hits")

    def search(control: Control) -> int:
        context.move_to(control)
        left, determined = formula, 0
        if formula._constraints:
            with pausing_for(control):
                reduction = Reduction(parts_of(formula))
                left, determined = encoded(formula_of(reduction.parts)), reduction.determined
        return count_models(normalize(left), context, form, seed, memo_limit) >> determined

    with suppress(Stopped):
        models = detached(search, control, size_of(formula))
    return CountResult(count=models, seed=seed, seconds=control.seconds, work=context.work.copy())


def require_plain_count(formula: Formula, name: str = "the formula") -> None:
    shown, kinds = checked_shown(formula, name), formula._counting & {PROJECTED, WEIGHTED}
    if shown is not None and len(shown) == formula.num_variables:
        kinds -= {PROJECTED}  # on to every variable, which is the plain count
    if kinds:
        kind = " and ".join(sorted(kinds))
        raise InputError(f"{name} asks for a {kind} count, which is not supported")


def decimal_digits(number: int) -> str:
    """The number in decimal. `str` refuses long integers, and takes quadratic time.

    Divide and conquer over Decimal, whose multiplication is subquadratic.
    """
    import decimal

    context = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX)
    power = cache(lambda bits: context.power(2, bits))

    def convert(value: int, bits: int) -> decimal.Decimal:
        if bits <= 4096 or not value:
            return decimal.Decimal(value)
        low = bits // 2
        high = context.multiply(convert(value >> low, bits - low), power(low))
        return context.add(high, convert(value & ((1 << low) - 1), low))

    return str(convert(number, number.bit_length()))
