"""The run that `maxcut`, `qubo` and `ising` share: its limits, its search and its checks."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from gpusat.api.devices import on_demand, require_cpu
from gpusat.engine.members import Place
from gpusat.errors import GpusatError
from gpusat.exact import enumeration
from gpusat.formula.quadratic.check import has_every_entry_at_best, value_of
from gpusat.formula.quadratic.problem import Quadratic
from gpusat.formula.quadratic.reduction import Reduction, reduced
from gpusat.inputs import options
from gpusat.inputs.quadratic import MAXIMISE, TARGET
from gpusat.problems.ising.members import NAMED
from gpusat.program.arrays import Array
from gpusat.system.control import Control, Stopped, importing
from gpusat.system.detach import detached

_ALGORITHM = options.Option("algorithm", options.choice("auto", *NAMED), "")
_LONGEST_DEFAULT = 60  # seconds
_TARGET_FACTOR = 10  # whoever names a target will wait longer for it, though not for ever
_log = logging.getLogger("gpusat")


class _Origin(NamedTuple):
    algorithm: str
    device: str = "cpu"
    optimal: bool = False


class _Incumbent:
    """The best assignment so far, by its value in the problem as read."""

    def __init__(
        self, problem: Quadratic, maximise: bool, improved: Callable[[float], object] | None
    ) -> None:
        self._problem, self.maximise, self._improved = problem, maximise, improved
        self.values: Array | None = None
        self.value: int | float = -math.inf if maximise else math.inf

    def offer(self, values: Array) -> None:
        """Keep the assignment unless it is worse, as one may be that a search has rounded."""
        old, value = self.value, value_of(self._problem, values)
        if value >= old if self.maximise else value <= old:
            self.values, self.value = values, value
            if self._improved and value != old:
                self._improved(value)


def default_seconds(problem: Quadratic) -> int:
    return min(math.isqrt(problem.n + len(problem.weights)) // 30 + 1, _LONGEST_DEFAULT)


def optimise(
    problem: Quadratic, maximise: bool, algorithm: str, seed: int | None, device: str,
    threads: int | None, cluster: Any, timeout: float | None, trials: int | None,
    target: float | None, progress: Callable[[str], object] | None,
    improved: Callable[[float], object] | None,
) -> tuple[int | float, dict[str, Any]]:  # fmt: skip
    """The best value that was found, and the other fields of a result."""
    maximise, algorithm = MAXIMISE.checked(maximise), _ALGORITHM.checked(algorithm)
    seed, threads = options.seed_or_drawn(seed), options.threads_or_cores(threads)
    trials = None if trials is None else options.TRIALS.checked(trials)
    target = None if target is None else TARGET.checked(target)
    if algorithm in NAMED and NAMED[algorithm].places == Place.CORES:
        require_cpu(algorithm, device, cluster)
        device = "cpu"
    if sets_own_time := timeout is None and trials is None:
        timeout = default_seconds(problem) * (1 if target is None else _TARGET_FACTOR)
    incumbent, origin = _Incumbent(problem, maximise, improved), _Origin("none")
    with on_demand(device, threads, cluster) as devices:
        control = Control(timeout, progress)
        if algorithm == "auto" and (values := enumeration.optimum(problem, maximise)) is not None:
            incumbent.offer(values)
            origin = _Origin("enumeration", optimal=True)
        else:
            if sets_own_time:
                _log.info("the run ends after %d s at the latest; a timeout changes that", timeout)
            with suppress(Stopped):
                spins = detached(lambda _: reduced(problem, maximise), control, problem.size)
                origin = _search(
                    spins, target, incumbent, control=control, algorithm=algorithm, seed=seed,
                    devices=devices(), threads=threads, trials=trials,
                )  # fmt: skip
        if incumbent.values is None:  # stopped before any search had an answer
            incumbent.offer(np.full(problem.n, problem.kind == "spin", np.int8))
        seconds = control.seconds
    assert incumbent.values is not None
    return incumbent.value, {
        "status": "OPTIMUM FOUND" if origin.optimal else "FEASIBLE",
        "values": tuple(incumbent.values.tolist()),
        "labels": problem.labels,
        "algorithm": origin.algorithm,
        "device": origin.device,
        "seed": seed,
        "seconds": seconds,
    }


def _search(
    spins: Reduction, target: float | None, incumbent: _Incumbent, **settings: Any
) -> _Origin:
    with importing():
        from gpusat.problems.ising.search import Best, minimise

    def improved(truths: Array) -> None:
        incumbent.offer(spins.values(truths))

    best: Best | None
    if spins.model.n:
        energy = None if target is None else spins.energy_at(target)
        best = minimise(spins.model, target=energy, improved=improved, **settings)
    else:  # all the entries cancel
        best = Best(np.zeros(0, bool), None, "none", optimal=True)
        improved(best.values)
    if best is None or incumbent.values is None:
        return _Origin("none")
    if best.energy is not None:
        claimed = spins.constant + spins.unit * best.energy
        if abs(Fraction(incumbent.value) - claimed) > spins.slack:
            raise GpusatError(
                "internal error: a search misjudged its answer; run `gpusat selftest`"
            )
    optimal = best.optimal and (
        spins.exact_signs
        or has_every_entry_at_best(spins.problem, incumbent.values, incumbent.maximise)
    )
    return _Origin(best.algorithm, best.device, optimal)
