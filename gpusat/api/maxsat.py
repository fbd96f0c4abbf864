"""`gpusat.maxsat`: satisfy the hard clauses, and leave the least weight of soft ones false."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from gpusat.api.devices import on_demand, require_cpu
from gpusat.api.results import Answer
from gpusat.engine.members import Place
from gpusat.errors import OptionError
from gpusat.exact.context import SearchContext
from gpusat.exact.dpll.memo import DEFAULT_MEGABYTES
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN, UNSATISFIABLE
from gpusat.exact.registry import FORM, MEMO_LIMIT
from gpusat.formula.check import signed
from gpusat.formula.cnf import ClauseList, Formula, size_of, with_units
from gpusat.formula.literal_weights import warn_of_weights
from gpusat.formula.transform import with_unused
from gpusat.formula.weighted import WeightedFormula, as_weighted
from gpusat.inputs import options
from gpusat.problems.max_sat.members import ALGORITHM, NAMED, TARGET, WILLIAMS, lineup
from gpusat.problems.max_sat.problem import MaxsatProblem, reduced
from gpusat.problems.max_sat.request import MaxsatRequest
from gpusat.problems.max_sat.results import Results
from gpusat.problems.max_sat.williams.search import Williams
from gpusat.system import detach, hints
from gpusat.system.control import Control, Stopped, importing
from gpusat.system.detach import detached

if TYPE_CHECKING:
    from gpusat.engine.devices import Devices

OPTIMUM = "OPTIMUM FOUND"
_RACE_GAIN = "adds polosat, lsu and rc2, and often does far better on industrial problems"
_WITH_WILLIAMS = "auto", WILLIAMS.name


@dataclass(frozen=True, kw_only=True, repr=False)
class MaxsatResult(Answer):
    """The best assignment that `maxsat` found, and whether it is proved optimal."""

    status: str  # OPTIMUM FOUND or UNSATISFIABLE; without a proof, SATISFIABLE or UNKNOWN
    cost: int | None  # the weight of the soft clauses that `model` leaves false
    model: tuple[int, ...] | None  # one signed integer for each variable
    seed: int
    seconds: float
    work: dict[str, int]
    algorithm: str = "williams"  # the search that found `model`, or that there is none
    device: str = "cpu"


def maxsat(
    formula: WeightedFormula | Formula | ClauseList,
    algorithm: str = "auto",
    *,
    form: str = "practical",
    memo_limit: float = DEFAULT_MEGABYTES,
    seed: int | None = None,
    device: str = "auto",
    threads: int | None = None,
    cluster: Any = None,
    timeout: float | None = None,
    trials: int | None = None,
    target: int | None = None,
    race: bool = False,
    assumptions: Iterable[int] | Mapping[int, bool] = (),
    assume: Iterable[int] | Mapping[int, bool] = (),
    progress: Callable[[str], object] | None = None,
    improved: Callable[[int], object] | None = None,
) -> MaxsatResult:
    """Find an optimal assignment. The clauses of a plain formula are soft, with weight 1.

    The run ends at a proof, at a cost of `target` or less, or when the trials or the time are
    spent. Unless `race` is set or the time runs out, a seed gives the same model everywhere.
    Set it for an industrial problem. `assumptions` count as hard clauses.
    `improved` is called with the cost of each better assignment, once that has been checked.

    >>> result = maxsat(WeightedFormula(hard=[[1, 2]], soft=[[-1], [-2]], weights=[3, 5]))
    >>> result.status, result.cost, result.model
    ('OPTIMUM FOUND', 3, (1, -2))
    """
    weighted = as_weighted(formula)
    warn_of_weights(formula, "maxsat")
    if units := options.assumed(assumptions, assume):
        weighted = WeightedFormula(
            with_units(weighted.hard, units), weighted.soft, weighted.weights
        )
    request = MaxsatRequest(
        algorithm=ALGORITHM.checked(algorithm),
        form=FORM.checked(form),
        memo_limit=MEMO_LIMIT.checked(memo_limit),
        seed=options.seed_or_drawn(seed),
        threads=options.threads_or_cores(threads),
        trials=None if trials is None else options.TRIALS.checked(trials),
        target=None if target is None else TARGET.checked(target),
        race=options.RACE.checked(race),
    )
    _refuse_unsuitable(request)
    if all(member.places == Place.CORES for member in lineup(algorithm)):
        require_cpu(algorithm, device, cluster)
        device = "cpu"
    with on_demand(device, request.threads, cluster) as devices:
        control = Control(timeout, progress)
        if could_race := algorithm == "auto" and not request.race:
            hints.when_slow(control, _RACE_GAIN, "no proof yet")
        counters = ("flips", "nodes", "memo_hits") if algorithm in _WITH_WILLIAMS else ()
        context = SearchContext(control, request.threads, *counters)
        size = size_of(weighted.hard) + size_of(weighted.soft)
        results = None

        def announce(cost: int) -> None:
            context.note = f"cost {cost}"
            if improved is not None:
                improved(cost)

        with suppress(Stopped):
            problem = detached(lambda _: reduced(weighted), control, size)
            results = Results(weighted, problem, request, announce)
            search = partial(_search, problem, request, context, results, devices)
            if size >= detach.LARGE:
                devices()  # on this thread, which closes them
            detached(search, control, size, results.announce)
        solution, prover = results.final_answer(control.stopped()) if results else (None, None)
        seconds = control.seconds
    if could_race and not (solution or prover):
        hints.without_an_answer(_RACE_GAIN)
    proved, unproved = (OPTIMUM, SATISFIABLE) if solution else (UNSATISFIABLE, UNKNOWN)
    return MaxsatResult(
        status=proved if prover else unproved,
        cost=solution.cost + problem.constant if solution else None,
        model=signed(with_unused(solution.values, problem.used)) if solution else None,
        seed=request.seed,
        seconds=seconds,
        work=context.work.copy(),
        algorithm=solution.algorithm if solution else prover or algorithm,
        device=solution.device if solution else "cpu",
    )


def _refuse_unsuitable(request: MaxsatRequest) -> None:
    name = request.algorithm
    counts_no_trials = name in NAMED and not NAMED[name].counts_trials
    unsuitable = {
        "trials": request.trials and (counts_no_trials or name == WILLIAMS.name),
        "form paper": request.form == "paper" and name not in _WITH_WILLIAMS,
    }
    for option in (option for option, given in unsuitable.items() if given):
        raise OptionError(f"{name} cannot be run with {option}")


def _search(
    problem: MaxsatProblem, request: MaxsatRequest, context: SearchContext, results: Results,
    devices: "Callable[[], Devices]", control: Control,
) -> None:  # fmt: skip
    context.move_to(control)
    if problem.infeasible:
        results.refute(WILLIAMS.name)
        return
    williams = None
    if request.algorithm in _WITH_WILLIAMS or not problem.clauses.m:
        williams = Williams(problem, request, context, results)
        # On a huge formula its first round takes seconds, which the others must not wait for.
        waits = request.algorithm == "auto" and problem.is_huge
        if not waits and williams.run_until(1 if request.algorithm == "auto" else math.inf):
            # Only with its head start over can another search have needed less work.
            has_won = results.answer or results.is_too_late(WILLIAMS.name, 1)
            if has_won or request.algorithm != "auto":
                return
            williams = None
    with importing():
        from gpusat.engine.race import Race
        from gpusat.problems.max_sat.context import MaxsatContext
    shared = MaxsatContext(
        problem, request, results, context, williams, devices=devices(), threads=request.threads,
        control=control, limits_trials=bool(request.trials),
    )  # fmt: skip
    members = lineup(request.algorithm)
    if request.wants_a_first_model and request.race and not (shared.all_soft or results.best):
        with importing():
            from gpusat.problems.max_sat import sat_race
        members += sat_race.members(shared)
    Race(members, shared).run()
