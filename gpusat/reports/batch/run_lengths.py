"""Plots run-length distributions (flips to success), and the time to a 99% chance of success."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpusat.api.batch import BatchResult
from gpusat.reports.figures import COLOURS, figure, label
from gpusat.system.control import importing

_MAX_LABELS = 30  # with more files than this, names would overlap
_GREY = "#8a8a8a"


def draw(results: Sequence[BatchResult], path: str) -> None:
    coloured = len(results) < len(COLOURS)
    colours = COLOURS[: len(results)] if coloured else [_GREY] * len(results)
    with figure(path, 11, 4.4) as drawing:
        left, right = drawing.subplots(1, 2, width_ratios=(3, 2))
        drawing.suptitle(f"{results[0].algorithm} on {results[0].device}")
        _distributions(left, results, colours)
        _times(right, results, colours)


def _distributions(axes: Any, results: Sequence[BatchResult], colours: Sequence[str]) -> None:
    longest = max((flips for r in results for flips, _ in r.run_lengths or ()), default=0)
    edge = max(longest, 1)
    shortest = min((r.run_lengths[0][0] for r in results if r.run_lengths), default=0)
    for result, colour in zip(results, colours, strict=True):
        if not result.run_lengths:
            continue
        flips, counts = np.array(result.run_lengths, float).T
        share = counts.cumsum() / result.trials
        axes.step([*flips, edge], [*share, share[-1]], where="post", color=colour, linewidth=1.3)
        axes.plot(flips[0], share[0], ".", color=colour)
        axes.vlines(edge, *result.interval, color=colour, linewidth=4, alpha=0.5)
    if axes.lines:
        axes.set_yscale("log")
    else:
        axes.text(0.5, 0.5, "no trial succeeded", ha="center", transform=axes.transAxes)
    if longest > 1000 and longest > 100 * shortest:
        axes.set_xscale("log" if shortest else "symlog")
        axes.set_xlim(shortest / 1.2, edge * 1.2)
    axes.set(xlabel="flips", ylabel="share of trials that have succeeded")
    axes.set_title("Flips to success (bar: 95% interval of the total)")
    _plain_numbers(axes.yaxis)
    axes.grid(True)


def _times(axes: Any, results: Sequence[BatchResult], colours: Sequence[str]) -> None:
    def order(pair: tuple[BatchResult, str]) -> float:
        return pair[0].seconds_to_99 or np.inf

    rows = sorted(zip(results, colours, strict=True), key=order)
    for row, (result, colour) in enumerate(rows):
        low, high = result.seconds_to_99_interval
        if low is None:
            continue
        axes.set_xscale("log")
        if result.seconds_to_99:
            axes.plot(result.seconds_to_99, row, "o", color=colour, markersize=4)
        right_end = high or result.seconds_to_99 or low
        axes.plot([low, right_end], [row, row], "|-", color=colour)
        if high is None:
            axes.plot(right_end, row, ">", color=colour)
    if len(rows) <= _MAX_LABELS:
        names = [label(os.path.basename(result.file or ""), 32) for result, _ in rows]
        axes.set_yticks(range(len(rows)), names)
    else:
        axes.set_ylabel("files, easiest first")
    axes.set(xlabel="seconds (95% interval; ▶ at least this)", ylim=(len(rows) - 0.5, -0.5))
    axes.set_title("Time to a 99% chance of success")
    _plain_numbers(axes.xaxis)
    axes.grid(True, axis="x")


def _plain_numbers(axis: Any) -> None:
    """Label a logarithmic axis in plain numbers, with extra ticks if it spans few powers of ten."""
    with importing():
        from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

    low, high = axis.get_view_interval()
    if axis.get_scale() == "log":
        steps = range(1, 10) if high < 6 * low else (1, 2, 5) if high < 300 * low else (1,)
        axis.set_major_locator(LogLocator(subs=steps) if high > 2 * low else MaxNLocator(5))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
