"""`gpusat.maxsat`: satisfy the hard clauses, and leave the least weight of soft ones false."""

from collections.abc import Callable
from dataclasses import dataclass

from gpusat.arrays import Array
from gpusat.control import Control, Stopped
from gpusat.errors import GpusatError
from gpusat.exact.context import SearchContext
from gpusat.exact.dpll.memo import DEFAULT_MEGABYTES
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN, UNSATISFIABLE
from gpusat.exact.registry import FORM, MEMO_LIMIT
from gpusat.formula.check import satisfied_clauses, signed
from gpusat.formula.cnf import ClauseList, Formula
from gpusat.formula.weighted import WeightedFormula, as_weighted
from gpusat.max_sat.optimiser import Optimiser
from gpusat.options import seed_or_drawn, threads_or_cores

OPTIMUM = "OPTIMUM FOUND"


@dataclass(frozen=True, kw_only=True)
class MaxsatResult:
    status: str  # OPTIMUM FOUND or UNSATISFIABLE; after a timeout, SATISFIABLE or UNKNOWN
    cost: int | None  # the weight of the soft clauses that `model` leaves false
    model: tuple[int, ...] | None  # one signed integer for each variable
    seed: int
    seconds: float
    work: dict[str, int]


def maxsat(
    formula: WeightedFormula | Formula | ClauseList,
    *,
    form: str = "practical",
    memo_limit: float = DEFAULT_MEGABYTES,
    seed: int | None = None,
    threads: int | None = None,
    timeout: float | None = None,
    progress: Callable[[str], object] | None = None,
    improved: Callable[[int], object] | None = None,
) -> MaxsatResult:
    """Find an optimal assignment. The clauses of a plain formula are soft, with weight 1.

    `improved` is called with the cost of each better assignment, once that has been checked.

    >>> result = maxsat(WeightedFormula(hard=[[1, 2]], soft=[[-1], [-2]], weights=[3, 5]))
    >>> result.status, result.cost, result.model
    ('OPTIMUM FOUND', 3, (1, -2))
    """
    problem = as_weighted(formula)
    form, memo_limit, seed = FORM.checked(form), MEMO_LIMIT.checked(memo_limit), seed_or_drawn(seed)
    context = SearchContext(
        Control(timeout, progress), threads_or_cores(threads), "flips", "nodes", "memo_hits"
    )
    best: tuple[Array, int] | None = None

    def on_solution(values: Array, cost: int) -> None:
        nonlocal best
        true_cost = int(problem.weights[~satisfied_clauses(problem.soft, values)].sum())
        if cost != true_cost or not satisfied_clauses(problem.hard, values).all():
            raise GpusatError("internal error: a search misjudged an assignment; please report it")
        best = values, cost
        if improved is not None:
            improved(cost)

    try:
        Optimiser(problem, context, on_solution).solve(form, seed, memo_limit)
        status = OPTIMUM if best else UNSATISFIABLE
    except Stopped:
        status = SATISFIABLE if best else UNKNOWN
    return MaxsatResult(
        status=status,
        cost=best[1] if best else None,
        model=signed(best[0]) if best else None,
        seed=seed,
        seconds=context.control.seconds,
        work=context.work,
    )
