"""`gpusat.sample`: many distinct models."""

import logging
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusat.api.devices import opened
from gpusat.api.results import Answer
from gpusat.engine.devices import listed
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN, UNSATISFIABLE
from gpusat.formula.cnf import ClauseList, Formula, as_formula, size_of
from gpusat.formula.literal_weights import warn_of_weights
from gpusat.inputs.options import either
from gpusat.problems.sample.collector import Collector, Store
from gpusat.problems.sample.delivery import Delivery, Sink
from gpusat.problems.sample.hints import Hints
from gpusat.problems.sample.problem import reduced
from gpusat.problems.sample.request import SampleRequest, checked, require_memory
from gpusat.problems.sample.schedule import Schedule
from gpusat.program.arrays import Array
from gpusat.system.control import Control, Stopped, importing
from gpusat.system.detach import detached


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SampleResult(Answer):
    """What `sample` found."""

    status: str  # SATISFIABLE, UNSATISFIABLE or UNKNOWN
    models: Array  # bool, [model, variable - 1]
    count: int
    complete: bool  # it is proved that there is no other model
    over: tuple[int, ...] | None  # the sampling set; None for all variables
    algorithm: str  # that found the most models
    sources: dict[str, int]  # how many each algorithm found
    device: str
    seed: int
    seconds: float
    # How many literals of the sampling set are in none of the models, and are not refuted.
    uncovered: int | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickles from 0.2.0 lack `uncovered`. It is then known only if they have every model.
        vars(self).update({"uncovered": 0 if state["complete"] else None} | state)


def sample(
    formula: Formula | ClauseList,
    n: int | None = None,
    *,
    models: int | None = None,
    over: Iterable[int] | str | None = None,
    assumptions: Iterable[int] | Mapping[int, bool] = (),
    assume: Iterable[int] | Mapping[int, bool] = (),
    seed: int | None = None,
    device: str = "auto",
    threads: int | None = None,
    cluster: Any = None,
    timeout: float | None = None,
    race: bool = False,
    progress: Callable[[str], object] | None = None,
) -> SampleResult:
    """Find `n` distinct models in which the `assumptions` hold, or all of them if there are fewer.

    `models` is another name for `n`.
    Models are distinct on the variables `over`. By default those are the formula's sampling set,
    if it has one, and "all" ignores that set. A seed gives the same models in the same order on
    every device. They are varied, but not uniform. A timeout or Ctrl-C returns those found so far.

    `race` adds walkers and Kissat, uses every core, and looks for a model with each literal first.
    It is not reproducible. Literal weights are ignored, with an InputWarning.

    >>> result = sample([[1, 2], [-1, -2]], 5, seed=1)
    >>> sorted(result.models.tolist()), result.complete
    ([[False, True], [True, False]], True)
    """
    warn_of_weights(formula := as_formula(formula), "sample")
    assumed = either(assumptions=assumptions, assume=assume)
    request = checked(
        formula, either(n=n, models=models), over=over, assumptions=assumed,
        seed=seed, device=device, threads=threads, cluster=cluster, race=race,
    )  # fmt: skip
    variables = request.formula.num_variables
    require_memory(request, variables)
    sink = _InMemory(request.most, variables)
    facts = sample_into(sink, request, timeout, progress)
    return SampleResult(models=sink.finish(), **facts)


def sample_into(
    sink: Sink,
    request: SampleRequest,
    timeout: float | None,
    progress: Callable[[str], object] | None,
) -> dict[str, Any]:
    """Send the models to `sink`, and return the result's other fields."""
    formula, store, complete = request.formula, None, False

    def search(control: Control) -> bool:
        nonlocal store
        problem = reduced(formula, request.over)
        parts = formula, problem, min(request.most, 1 << problem.shown), delivery
        if not (request.race and problem.clauses.n):
            store = Store(*parts)
            return Schedule(Collector(store, control), request.seed, devices).run()
        with importing():
            from gpusat.problems.sample.race import coverage, members
        store = covering = coverage.CoveringStore(*parts)
        return members.run(covering, request.seed, devices, request.threads, timeout, control)

    def has_enough() -> bool:
        delivery.flush()
        return store is not None and delivery.count == store.wanted

    with opened(request.device, request.threads, request.cluster, lazily=True) as devices:
        control = Control(timeout, progress)
        delivery = Delivery(sink, formula.num_variables, request.shown, control)
        hints = None if request.race else Hints(delivery, control)
        try:
            with suppress(Stopped):  # the models found so far are kept
                complete = detached(search, control, size_of(formula), has_enough)
            with suppress(Stopped):  # by a signal, while the sink's code is being compiled
                delivery.flush()
        except (KeyboardInterrupt, MemoryError) as error:
            if not delivery.count:
                raise
            why = "out of memory" if isinstance(error, MemoryError) else "interrupted"
            logging.getLogger("gpusat").warning("%s; keeping the models found so far", why)
    count = delivery.count
    if store is not None:
        complete = (complete and count == store.count) or count == store.most
    uncovered = 0 if complete else delivery.uncovered
    if hints:
        hints.finish(uncovered)
    return {
        "status": SATISFIABLE if count else UNSATISFIABLE if complete else UNKNOWN,
        "count": count,
        "complete": complete,
        "over": request.over,
        "algorithm": delivery.counts.most_common(1)[0][0] if count else "cdcl",
        "sources": dict(delivery.counts),
        "device": listed(delivery.devices) or "cpu",
        "seed": request.seed,
        "seconds": control.seconds,
        "uncovered": uncovered,
    }


class _InMemory:
    """One array, filled in place. Its pages take no memory until they are written."""

    def __init__(self, most: int, variables: int) -> None:
        self._models, self._count = np.empty((most, variables), bool), 0

    def room(self, count: int) -> Array:
        return self._models[self._count : self._count + count]

    def keep(self, models: Array) -> None:
        self._count += len(models)

    def finish(self) -> Array:
        self._models.resize((self._count, self._models.shape[1]), refcheck=False)
        return self._models
