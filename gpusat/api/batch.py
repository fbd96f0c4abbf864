"""`gpusat.batch`: run a fixed range of trials and count their successes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gpusat.algorithms.registry import ALGORITHMS
from gpusat.api.algorithms import checked_options, prepare, require_name, trial_range
from gpusat.backends.base import Goal
from gpusat.backends.tally import Tally
from gpusat.control import Control
from gpusat.engine import statistics
from gpusat.engine.devices import select
from gpusat.engine.runner import Runner
from gpusat.formula.clauses import normalize
from gpusat.formula.cnf import ClauseList, Formula, as_formula
from gpusat.options import seed_or_drawn, threads_or_cores


@dataclass(frozen=True, kw_only=True)
class BatchResult:
    """Everything here is about trials `first_trial` to `first_trial + trials - 1`."""

    file: str | None = None  # set by the command
    algorithm: str
    device: str
    seed: int
    first_trial: int
    trials: int  # that finished; fewer than were asked for unless `complete`
    complete: bool
    successes: int
    flips: int
    probability: float | None  # None if no trial finished
    interval: tuple[float, float]  # 95%
    lower_bound: float  # proved, if the formula is satisfiable
    log2_lower_bound: float
    digest: str
    seconds: float
    trials_per_second: float
    flips_per_second: float
    details: dict[str, Any]


def batch(
    formula: Formula | ClauseList,
    algorithm: str = "schoening",
    *,
    trials: int,
    first_trial: int = 0,
    seed: int | None = None,
    device: str = "auto",
    threads: int | None = None,
    timeout: float | None = None,
    progress: Callable[[str], object] | None = None,
    **options: Any,
) -> BatchResult:
    """Run `trials` trials of a randomized algorithm on the formula as given.

    >>> result = batch([[1, 2], [-1, 2]], "ppz", trials=10_000, seed=1)
    >>> result.interval[0] < 0.75 < result.interval[1]
    True
    """
    formula = as_formula(formula)
    require_name(algorithm, ALGORITHMS)
    options = checked_options(algorithm, ALGORITHMS[algorithm].options, options)
    first, end = trial_range(first_trial, trials)
    seed = seed_or_drawn(seed)
    devices = select(device, threads_or_cores(threads))
    control = Control(timeout, progress)
    plan = prepare(algorithm, normalize(formula), control, options)
    runner, total = Runner(plan.program, seed, devices, control), Tally()

    def consume(tally: Tally) -> bool:
        total.add(tally)
        return False

    def describe() -> str:
        share = total.trials / (end - first)
        return f"{total.trials:,} trials ({share:.1%}), {total.successes:,} successes"

    runner.run(first, end, Goal(), consume, lambda: control.report(describe))
    seconds = control.seconds
    return BatchResult(
        algorithm=algorithm,
        device=runner.name,
        seed=seed,
        first_trial=first,
        trials=total.trials,
        complete=total.trials == end - first,
        successes=total.successes,
        flips=total.flips,
        probability=total.successes / total.trials if total.trials else None,
        interval=statistics.interval(total, plan.independent),
        lower_bound=2.0**plan.log2_bound,
        log2_lower_bound=float(plan.log2_bound),
        digest=f"{total.digest:016x}",
        seconds=seconds,
        trials_per_second=total.trials / seconds,
        flips_per_second=total.flips / seconds,
        details=plan.details,
    )
