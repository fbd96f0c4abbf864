"""One core's sweeps a second on the jobs that docs/cuda.md sets beside a simulated GPU.

Each is the best of five runs, so that a busy host does not flatter the GPU.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

import gpusat
from bench import anneal, common

TRIALS, SWEEPS = 2048, 500


def rate(formula: gpusat.Formula | gpusat.WeightedFormula, algorithm: str) -> float:
    settings: dict[str, Any] = {"sweeps": SWEEPS, "seed": 1, "device": "cpu", "threads": 1}
    runs = (gpusat.batch(formula, algorithm, trials=TRIALS, **settings) for _ in range(5))
    return TRIALS * SWEEPS / min(run.seconds for run in runs)


def rows() -> Iterator[tuple[str, float]]:
    for n in 250, 500, 1000:
        formula = gpusat.generate("uniform", variables=n, clauses=round(4.26 * n), seed=1)
        yield f"`focused`, {n} variables", rate(formula, "focused")
    random = np.random.default_rng(1)
    graphs = {"lattice": anneal.torus(10, 3), "degree 20": anneal.random_graph(1000, 20, random)}
    for name, edges in graphs.items():
        problem = anneal.ising(name, edges, random.choice([-1, 1], len(edges)))
        yield f"`anneal`, {name}", rate(problem.formula, "anneal")


if __name__ == "__main__":
    common.table(("Job", "Sweeps/s"), rows())
