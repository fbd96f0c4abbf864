"""`gpusat.sample`: many distinct models."""

import logging
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusat.api.devices import opened
from gpusat.api.results import Answer
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN, UNSATISFIABLE
from gpusat.formula.cnf import ClauseList, Formula
from gpusat.problems.sample import schedule
from gpusat.problems.sample.collector import Collector, Sink
from gpusat.problems.sample.problem import reduced
from gpusat.problems.sample.request import SampleRequest, checked, require_memory
from gpusat.program.arrays import Array
from gpusat.system.control import Control, Stopped


@dataclass(frozen=True, kw_only=True, eq=False)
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


def sample(
    formula: Formula | ClauseList,
    n: int,
    *,
    over: Iterable[int] | str | None = None,
    assumptions: Iterable[int] | Mapping[int, bool] = (),
    seed: int | None = None,
    device: str = "auto",
    threads: int | None = None,
    cluster: Any = None,
    timeout: float | None = None,
    progress: Callable[[str], object] | None = None,
) -> SampleResult:
    """Find `n` distinct models in which the `assumptions` hold, or all of them if there are fewer.

    Models are distinct on the variables `over`. By default those are the formula's sampling set,
    if it has one, and "all" ignores that set. A seed gives the same models in the same order on
    every device. They are varied, but not uniform. A timeout or Ctrl-C returns those found so far.

    >>> result = sample([[1, 2], [-1, -2]], 5, seed=1)
    >>> sorted(result.models.tolist()), result.complete
    ([[False, True], [True, False]], True)
    """
    request = checked(
        formula, n, over=over, assumptions=assumptions, seed=seed, device=device, threads=threads,
        cluster=cluster,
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
    with opened(request.device, request.threads, request.cluster, lazily=True) as devices:
        control, complete = Control(timeout, progress), False
        problem = reduced(request.formula, request.over)
        wanted = min(request.most, 1 << problem.shown)
        collector = Collector(request.formula, problem, wanted, sink, control)
        try:
            complete = schedule.run(problem, collector, request.seed, devices, control)
        except Stopped:  # by a signal during compilation
            pass
        except (KeyboardInterrupt, MemoryError) as error:
            if not collector.counts:
                raise
            why = "out of memory" if isinstance(error, MemoryError) else "interrupted"
            logging.getLogger("gpusat").warning("%s; keeping the models found so far", why)
    count, names = collector.counts.total(), sorted(collector.devices - {"cpu"})
    return {
        "status": SATISFIABLE if count else UNSATISFIABLE if complete else UNKNOWN,
        "count": count,
        "complete": complete or count == 1 << problem.shown,  # every assignment is a model
        "over": request.over,
        "algorithm": collector.counts.most_common(1)[0][0] if count else "cdcl",
        "sources": dict(collector.counts),
        "device": ",".join(names) or "cpu",
        "seed": request.seed,
        "seconds": control.seconds,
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
