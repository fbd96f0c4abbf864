"""`gpusat.colour`: a graph as a constraint problem. Colour 1 is the value that `q0` favours."""

import os
import warnings
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpusat.api.csp import CspResult, search
from gpusat.errors import InputWarning
from gpusat.formula.constraints import colouring
from gpusat.formula.quadratic.objects import from_graph
from gpusat.formula.readers.graph import Graph, distinct_edges, greedy_clique, read_graph
from gpusat.inputs.options import COLOURS, either
from gpusat.problems.sat.registry import CSP_WALK


@dataclass(frozen=True, kw_only=True, repr=False)
class ColourResult(CspResult):
    """What `colour` found. Its `values` are the vertices' colours, which count from 1."""

    labels: Sequence[Hashable]  # the vertices in the order of `values`, as a tuple or a range
    replay: dict[str, Any] | None  # arguments for `colour` that find `values` again


def colour(
    graph: Any,
    colours: int | None = None,
    algorithm: str = "walk",
    *,
    colors: int | None = None,
    seed: int | None = None,
    device: str = "auto",
    threads: int | None = None,
    cluster: Any = None,
    timeout: float | None = None,
    trials: int | None = None,
    first_trial: int = 0,
    race: bool = False,
    progress: Callable[[str], object] | None = None,
    **options: Any,
) -> ColourResult:
    """Give each vertex one of `colours` colours, so that the ends of each edge differ.

    `graph` is a .col file, or any object that `maxcut` takes; weights are ignored. Set `race` for
    all but easy graphs. `gpusat.color` and `colors` are the same in the other spelling.

    >>> result = colour([("a", "b"), ("b", "c"), ("c", "a")], 3, seed=1)
    >>> result.labels, sorted(result.values)
    (('a', 'b', 'c'), [1, 2, 3])
    """
    colours = COLOURS.checked(either(colours=colours, colors=colors))
    edges, labels = _edges_and_labels(graph)
    # Colours are interchangeable, so a clique may be given the first ones: symmetry breaking.
    clique = greedy_clique(edges, colours) if race or algorithm != CSP_WALK else []
    result, replay = search(
        colouring(len(labels), colours, edges),
        lambda values: bool((values[edges[:, 0]] != values[edges[:, 1]]).all()),
        algorithm, options, fixed=[(vertex, value) for value, vertex in enumerate(clique)],
        seed=seed, device=device, threads=threads, cluster=cluster, timeout=timeout, trials=trials,
        first_trial=first_trial, race=race, progress=progress,
    )  # fmt: skip
    if result.values is not None:
        result = replace(result, values=tuple(value + 1 for value in result.values))
    return ColourResult(**vars(result), labels=labels, replay=replay)


def _edges_and_labels(graph: Any) -> tuple[Any, Sequence[Hashable]]:
    if isinstance(graph, str | os.PathLike) or hasattr(graph, "read"):
        graph = read_graph(graph)
    if isinstance(graph, Graph):
        return graph.edges, range(1, graph.n + 1)
    given = from_graph(graph)
    edges = distinct_edges(given.n, np.column_stack((given.rows, given.columns)))
    if (loops := edges[:, 0] == edges[:, 1]).any():
        vertex = f"{given.labels[edges[loops][0, 0]]!r:.40}"
        note = f"vertex {vertex} has an edge to itself; such edges are left out"
        warnings.warn(note, InputWarning, stacklevel=3)
    return edges[~loops], given.labels


color = colour
