"""Draws docs/img/maxcut.png, a seeded graph and its cut: python -m tools.maxcut_picture"""

from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

import gpusat

PICTURE = Path(__file__).parents[1] / "docs" / "img" / "maxcut.png"


def main() -> None:
    grid = np.array([(x + y % 2 / 2, 0.87 * y) for x in range(22) for y in range(6)])
    points = grid + np.random.default_rng(1).uniform(-0.3, 0.3, grid.shape)
    edges = Triangulation(*points.T).edges
    edges = edges[np.linalg.norm(np.diff(points[edges], axis=1)[:, 0], axis=1) < 1.6]
    result = gpusat.maxcut(list(map(tuple, edges.tolist())), "anneal", seed=1, trials=5120)
    sides = np.array(result.values)
    is_cut = sides[edges[:, 0]] != sides[edges[:, 1]]

    figure = Figure(figsize=(9, 2.4), layout="constrained")
    axes = figure.subplots()
    axes.add_collection(LineCollection(list(points[edges[is_cut]]), color="0.2", linewidth=1.2))
    axes.add_collection(LineCollection(list(points[edges[~is_cut]]), color="0.7", linestyle=":"))
    colours = np.where(sides, "tab:orange", "tab:blue").tolist()
    axes.scatter(points[:, 0], points[:, 1], s=50, c=colours, zorder=3)
    axes.set(title=f"gpusat.maxcut: {result.cut} of {len(edges)} edges are cut", aspect="equal")
    axes.axis("off")
    figure.savefig(PICTURE, dpi=90)


if __name__ == "__main__":
    main()
