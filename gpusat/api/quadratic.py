"""`gpusat.maxcut`, `gpusat.qubo` and `gpusat.ising`."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from gpusat.api.quadratic_run import optimise
from gpusat.api.results import Result
from gpusat.formula.quadratic.given import as_quadratic
from gpusat.formula.quadratic.objects import from_ising, with_offset


@dataclass(frozen=True, kw_only=True, repr=False)
class MaxcutResult(Result):
    """The largest cut that `maxcut` found."""

    status: str  # OPTIMUM FOUND, or without a proof FEASIBLE
    cut: int | float  # the weight of the edges between the sides; an exact int for whole weights
    values: tuple[int, ...]  # each vertex's side, 0 or 1
    labels: Sequence[Hashable]  # the vertices in the order of `values`, as a tuple or a range
    algorithm: str  # the search that found `values`
    device: str
    seed: int
    seconds: float


@dataclass(frozen=True, kw_only=True, repr=False)
class EnergyResult(Result):
    """The best assignment that `qubo` or `ising` found."""

    status: str  # OPTIMUM FOUND, or without a proof FEASIBLE
    energy: int | float  # with the offset; an exact int for whole weights
    values: tuple[int, ...]  # 0 or 1 for each binary variable, and −1 or 1 for each spin
    labels: Sequence[Hashable]  # the variables in the order of `values`, as a tuple or a range
    algorithm: str  # the search that found `values`
    device: str
    seed: int
    seconds: float


def maxcut(
    graph: Any,
    algorithm: str = "auto",
    *,
    format: str | None = None,
    seed: int | None = None,
    device: str = "auto",
    threads: int | None = None,
    cluster: Any = None,
    timeout: float | None = None,
    trials: int | None = None,
    target: float | None = None,
    progress: Callable[[str], object] | None = None,
    improved: Callable[[float], object] | None = None,
) -> MaxcutResult:
    """Split a graph's vertices in two, with the most weight on the edges between the sides.

    `graph` is a NetworkX graph, an adjacency matrix, a dict from edges to weights, a list of
    `(u, v)` or `(u, v, weight)`, or a file. The run ends at a proof, at a cut of `target` or more,
    or when the trials or the time are spent; without those two, it sets its own time.
    `improved` is called with each larger cut, once that has been checked.

    >>> result = maxcut([("a", "b", 3), ("b", "c", 2), ("a", "c", 1)])
    >>> result.status, result.cut, dict(zip(result.labels, result.values))
    ('OPTIMUM FOUND', 5, {'a': 0, 'b': 1, 'c': 0})
    """
    cut, facts = optimise(
        as_quadratic(graph, True, format), True, algorithm, seed, device, threads, cluster,
        timeout, trials, target, progress, improved,
    )  # fmt: skip
    return MaxcutResult(cut=cut, **facts)


def qubo(
    Q: Any,
    algorithm: str = "auto",
    *,
    offset: float = 0,
    maximise: bool = False,
    format: str | None = None,
    seed: int | None = None,
    device: str = "auto",
    threads: int | None = None,
    cluster: Any = None,
    timeout: float | None = None,
    trials: int | None = None,
    target: float | None = None,
    progress: Callable[[str], object] | None = None,
    improved: Callable[[float], object] | None = None,
) -> EnergyResult:
    """Minimise `offset` plus the sum of `Q[i, j] * x[i] * x[j]`, where each x is 0 or 1.

    `Q` is a dict, a square matrix, a dimod model or a file. A model or file of spins gets spins
    back. The run ends as that of `maxcut` does.

    >>> result = qubo({(0, 0): -1, (1, 1): -2, (0, 1): 4}, offset=10)
    >>> result.energy, result.values
    (8, (0, 1))
    """
    energy, facts = optimise(
        with_offset(as_quadratic(Q, False, format), offset), maximise, algorithm, seed, device,
        threads, cluster, timeout, trials, target, progress, improved,
    )  # fmt: skip
    return EnergyResult(energy=energy, **facts)


def ising(
    h: Any,
    J: Any = None,
    algorithm: str = "auto",
    *,
    offset: float = 0,
    maximise: bool = False,
    seed: int | None = None,
    device: str = "auto",
    threads: int | None = None,
    cluster: Any = None,
    timeout: float | None = None,
    trials: int | None = None,
    target: float | None = None,
    progress: Callable[[str], object] | None = None,
    improved: Callable[[float], object] | None = None,
) -> EnergyResult:
    """Minimise `offset` plus the sums of `h[i] * s[i]` and `J[i, j] * s[i] * s[j]`, with s = ±1.

    `h` is a dict or a list, and `J` a dict, a square matrix or a NetworkX graph. Or `h` is a dimod
    model, whose vartype the values then have. The run ends as that of `maxcut` does.

    >>> result = ising({"a": 0.5}, {("a", "b"): 1})
    >>> result.energy, result.labels, result.values
    (-1.5, ('a', 'b'), (-1, 1))
    """
    energy, facts = optimise(
        with_offset(from_ising(h, J), offset), maximise, algorithm, seed, device, threads,
        cluster, timeout, trials, target, progress, improved,
    )  # fmt: skip
    return EnergyResult(energy=energy, **facts)
