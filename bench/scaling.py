"""Plots each randomized algorithm's success probability against n, beside its proved bound."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import gpusat
from bench import common
from bench.algorithms import VARIANTS, label
from gpusat.algorithms import csp
from gpusat.algorithms.plan import Plan
from gpusat.backends.base import Goal
from gpusat.backends.cpu.device import Cpu
from gpusat.engine.plans import prepare
from gpusat.formula.clauses import normalize
from gpusat.formula.constraints import colouring
from gpusat.program.arrays import Array
from gpusat.system.control import Control

SIZES = range(20, 81, 10)
FORMULAS = 9  # of each size; a point is their median
DENSITY = 4.3
ENOUGH_SUCCESSES = 40  # successes for one formula
MOST_TRIALS = 1 << 23


def on_planted(name: str, options: dict[str, Any], n: int, seed: int) -> Plan:
    planted = partial(gpusat.generate, "planted", variables=n, seed=seed, zeros=options.get("q0"))
    clauses = list(planted(clauses=round(DENSITY * n)))
    if name == "schuler":  # add long clauses; the same seed plants the same model
        clauses += planted(clauses=n // 2, width=16)
    return prepare(name, normalize(gpusat.Formula(clauses, n)), Control(), options)


def on_graph(n: int, seed: int) -> Plan:
    """A planted 3-colouring: 2.3n random edges between vertices that differ modulo 3."""
    pairs = np.abs(list(gpusat.generate("uniform", variables=n, clauses=9 * n, width=2, seed=seed)))
    edges = pairs[(pairs[:, 0] - pairs[:, 1]) % 3 != 0][: round(2.3 * n)] - 1
    return csp.prepare(colouring(n, 3, edges))


def probability(plan: Plan, seed: int) -> float:
    session, trials, successes = Cpu(1).open(plan.program, seed), 0, 0
    # Trials that share a permutation are correlated, so many groups are needed.
    size = 1 << (6 if plan.program.walkers else 12 if plan.independent else 15)
    while successes < ENOUGH_SUCCESSES and trials < MOST_TRIALS:
        tally = session.run(trials, trials + size, Goal(), lambda: False)
        assert tally is not None
        trials, successes, size = trials + size, successes + tally.successes, trials + size
    return successes / trials


def series(plan: Callable[[int, int], Plan]) -> tuple[Array, Array]:
    """Quartiles for each size, until successes become too rare; and the median bound."""
    quartiles, bounds, rare = [], [], False
    for n in SIZES:
        plans = [plan(n, seed) for seed in range(FORMULAS)]
        bounds.append(2 ** np.median([p.log2_bound for p in plans]))
        if not rare:
            found = np.quantile([probability(p, i) for i, p in enumerate(plans)], (0.25, 0.5, 0.75))
            rare = found[1] * MOST_TRIALS < 5
            quartiles += [] if rare else [found]
    return np.array(quartiles), np.array(bounds)


def fit(values: Array) -> tuple[float, Array]:
    """Fit a·c^−n by least squares on the logarithms. Returns c and the fitted curve."""
    sizes = np.array(SIZES[: len(values)])
    slope, height = np.polyfit(sizes, np.log(values), 1)
    return float(np.exp(-slope)), np.exp(height + slope * sizes)


def draw(axes: Any, title: str, quartiles: Array, bounds: Array) -> list[object]:
    (low, median, high), sizes = quartiles.T, SIZES[: len(quartiles)]
    (base, curve), (bound_base, _) = fit(median), fit(bounds)
    bars = median - low, high - median
    axes.errorbar(sizes, median, bars, fmt="o", ms=4, color="C0", label=f"measured, {base:.3f}")
    axes.plot(sizes, curve, color="C0", lw=1)
    axes.plot(SIZES, bounds, "--", color="C3", label=f"proved bound, {bound_base:.3f}")
    axes.set(title=title, yscale="log", ylim=(1e-13, 5))
    handles, labels = axes.get_legend_handles_labels()
    axes.legend(handles[::-1], labels[::-1], loc="lower left", fontsize=9)
    axes.grid(alpha=0.25)
    return [title, f"{base:.3f}", f"{bound_base:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("docs/img/scaling.png"))
    output = parser.parse_args().output
    from matplotlib.figure import Figure

    variants = [*VARIANTS, *((name, {}) for name in ("schuler", "focused", "probsat"))]
    plans: dict[str, Any] = {label(*v): partial(on_planted, *v) for v in variants}
    plans["colour --colours 3"] = on_graph
    figure = Figure(figsize=(12, 10.5), layout="constrained")
    panels = zip(figure.subplots(4, 4, sharex=True, sharey=True).flat, plans.items(), strict=True)
    rows = (draw(axes, title, *series(plan)) for axes, (title, plan) in panels)
    common.table(["algorithm", "fitted base", "base of the bound"], rows)
    figure.suptitle(
        f"Median and quartiles of {FORMULAS} planted instances; legends give c in $c^{{-n}}$"
    )
    figure.supxlabel("variables, n")
    figure.supylabel("success probability of one trial")
    output.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(output, dpi=90)


if __name__ == "__main__":
    main()
