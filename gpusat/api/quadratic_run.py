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
from gpusat.formula.quadratic.check import value_of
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


class _Checked(NamedTuple):
    value: int | float
    values: Array  # of the problem's own variables
    algorithm: str
    device: str = "cpu"
    optimal: bool = False


class _Incumbent:
    """The best assignment so far, by its value in the problem as read."""

    def __init__(
        self, problem: Quadratic, maximise: bool, improved: Callable[[float], object] | None
    ) -> None:
        self._problem, self._sign, self._improved = problem, -1 if maximise else 1, improved
        self.best: _Checked | None = None

    def offer(
        self, values: Array, algorithm: str, device: str = "cpu", optimal: bool = False
    ) -> int | float:
        """Keep the assignment unless it is worse than the best. Returns its value."""
        old = self.best
        is_known = old and np.array_equal(old.values, values)
        value = old.value if old and is_known else value_of(self._problem, values)
        if old is None or self._sign * value <= self._sign * old.value:
            self.best = _Checked(value, values, algorithm, device, optimal)
            if self._improved and (old is None or value != old.value):
                self._improved(value)
        return value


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
    incumbent = _Incumbent(problem, maximise, improved)
    with on_demand(device, threads, cluster) as devices:
        control = Control(timeout, progress)
        if algorithm == "auto" and (values := enumeration.optimum(problem, maximise)) is not None:
            incumbent.offer(values, "enumeration", optimal=True)
        else:
            if sets_own_time:
                _log.info("the run ends after %d s at the latest; a timeout changes that", timeout)
            settings = {"algorithm": algorithm, "seed": seed, "threads": threads, "trials": trials}
            with suppress(Stopped):
                spins = detached(lambda _: reduced(problem, maximise), control, problem.size)
                _search(spins, target, incumbent, control, settings | {"devices": devices()})
        if incumbent.best is None:  # stopped before any search had an answer
            incumbent.offer(np.full(problem.n, problem.kind == "spin", np.int8), "none")
        best, seconds = incumbent.best, control.seconds
    assert best
    return best.value, {
        "status": "OPTIMUM FOUND" if best.optimal else "FEASIBLE",
        "values": tuple(best.values.tolist()),
        "labels": problem.labels,
        "algorithm": best.algorithm,
        "device": best.device,
        "seed": seed,
        "seconds": seconds,
    }


def _search(
    spins: Reduction, target: float | None, incumbent: _Incumbent, control: Control,
    settings: dict[str, Any],
) -> None:  # fmt: skip
    with importing():
        from gpusat.problems.ising.search import minimise

    def improved(truths: Array) -> None:
        incumbent.offer(spins.values(truths), settings["algorithm"])

    if not spins.model.n:  # every assignment has the same value
        incumbent.offer(spins.values(np.zeros(0, bool)), "none", optimal=True)
        return
    energy = None if target is None else spins.energy_at(target)
    best = minimise(spins.model, control=control, target=energy, improved=improved, **settings)
    if best is None:
        return
    is_exact = spins.floor is not None
    optimal = is_exact and best.energy == spins.floor
    value = incumbent.offer(spins.values(best.values), best.algorithm, best.device, optimal)
    claimed = spins.constant + spins.unit * Fraction(best.energy)
    if is_exact and abs(Fraction(value) - claimed) > spins.slack:
        raise GpusatError("internal error: a search misjudged its answer; run `gpusat selftest`")
