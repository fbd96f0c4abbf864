"""The chart of a comparison: speed-ups over the first device, case by case."""

from gpusat.reports.benchmark.comparison import Comparison, short, times
from gpusat.reports.figures import COLOURS, figure, label
from gpusat.system.control import importing

_RED = "#B00020"


def draw(comparison: Comparison, path: str) -> None:
    with importing():
        from matplotlib.lines import Line2D
        from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    columns, rows = comparison.columns, comparison.rows
    height = min(1.4 + 0.2 * len(columns) + 0.2 * len(rows) * (len(columns) + 1), 60)
    with figure(path, 9, height) as drawing:
        axes, seen = drawing.subplots(), [1.0]
        for row, cells in enumerate(rows.values()):
            axes.axhspan(row - 0.5, row + 0.5, color="#f5f5f5" if row % 2 else "white", zorder=0)
            for i, cell in enumerate(cells):
                if cell is None:
                    continue
                y, rate = row - 0.4 + 0.8 * (i + 0.5) / len(cells), cell.result.rate()
                words = f"{times(cell.speedup) or 'not comparable'}, {short(rate.median)} trials/s"
                x, colour = 1.0, COLOURS[i % len(COLOURS)]
                if cell.speedup:
                    low, x = (end * cell.speedup / rate.median for end in (rate.low, rate.high))
                    axes.plot([low, x], [y, y], color=colour, linewidth=2)
                    axes.plot(cell.speedup, y, "o", color=colour)
                    seen += [low, x]
                words += ", DIGEST DIFFERS" * cell.differs
                style = {"color": _RED if cell.differs else "#333333", "va": "center", "size": 8}
                axes.annotate(words, (x, y), (7, 0), textcoords="offset points", **style)
        # Ratios need a logarithmic axis. That has no zero for bars to start at, hence the dots.
        span = max(max(seen) / min(seen), 2)
        axes.set(xscale="log", xlim=(min(seen) / span**0.08, max(seen) * span**0.65))
        steps = (1, 1.5, 2, 3, 5, 7) if span < 8 else (1, 3) if span < 300 else (1,)
        axes.xaxis.set_major_locator(LogLocator(subs=steps))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}x"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.axvline(1, color="#999999", linewidth=0.8, zorder=1)
        axes.set_yticks(range(len(rows)), [label(case, 24) for case in rows])
        axes.set_ylim(len(rows) - 0.5, -0.5)
        axes.set_xlabel("speed-up over [1] (dot: median; line: slowest to fastest repeat)")
        axes.set_title(comparison.verdict, color=_RED if comparison.mismatches else "black")
        dots = [
            Line2D([], [], marker="o", color=COLOURS[i % len(COLOURS)]) for i in range(len(columns))
        ]
        names = [f"[{c.number}] {label(c.title, 70)} ({label(c.file, 32)})" for c in columns]
        drawing.legend(dots, names, loc="outside lower left")
