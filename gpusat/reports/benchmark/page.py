"""A comparison as one HTML file, with no scripts and nothing to fetch."""

from html import escape

from gpusat.errors import one_line
from gpusat.reports.benchmark.comparison import Cell, Column, Comparison, short, times
from gpusat.reports.figures import COLOURS

_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>gpusat: devices compared</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: white;
  max-width: 64rem; margin: 2rem auto; padding: 0 1rem; }
section { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: .45rem .8rem .45rem 0;
  border-bottom: 1px solid #ddd; }
td, p, li { overflow-wrap: anywhere; }
tbody th { white-space: nowrap; }
thead th, tbody td { min-width: 9rem; }
small { color: #555; font-weight: normal; }
.bar { height: .55rem; min-width: 2px; margin: .2rem 0; }
.verdict { padding: .6rem .9rem; background: #eef2f0; font-weight: 600; }
.bad { color: #b00020; background: #fdecef; }
</style>
<h1>gpusat: devices compared</h1>"""


def _safe(value: object) -> str:
    return escape(one_line(value))


def render(comparison: Comparison) -> str:
    columns = comparison.columns
    remarks = (f"<li>{_safe(line)}</li>" for line in comparison.mismatches + comparison.notes)
    speeds = [(case, _speeds(cells)) for case, cells in comparison.rows.items()]
    means = [f"<td><b>{times(comparison.mean_speedup(i))}</b></td>" for i in range(len(columns))]
    facts = [_facts(column) for column in columns]
    names = dict.fromkeys(name for known in facts for name in known)
    machines = [(n, [f"<td>{_safe(known.get(n, ''))}</td>" for known in facts]) for n in names]
    parts = [
        _HEAD,
        f'<p class="verdict{" bad" * bool(comparison.mismatches)}">{comparison.verdict}</p>',
        f"<ul>{''.join(remarks)}</ul>",
        "<h2>Speed</h2>",
        "<p>Speed-ups are over [1]. A rate is the median of the repeats, and ± is half their "
        "range. Bars are in proportion within a row.</p>",
        _table(columns, [*speeds, ("geometric mean", means)]),
        "<h2>Hardware and software</h2>",
        _table(columns, machines),
        "</html>\n",
    ]
    return "\n".join(parts)


def _facts(column: Column) -> dict[str, object]:
    software = {f"{name} version": value for name, value in column.report.software.items()}
    return {"measured": column.report.created, **column.measured.hardware, **software}


def _table(columns: list[Column], rows: list[tuple[str, list[str]]]) -> str:
    heading = "".join(
        f'<th scope="col">[{c.number}] {_safe(c.title)}<br><small>{_safe(c.file)}</small></th>'
        for c in columns
    )
    body = "\n".join(
        f'<tr><th scope="row">{_safe(name)}</th>{"".join(cells)}</tr>' for name, cells in rows
    )
    head = f"<thead><tr><td></td>{heading}</tr></thead>"
    return f"<section><table>{head}\n<tbody>{body}</tbody></table></section>"


def _speeds(cells: list[Cell | None]) -> list[str]:
    fastest = max(cell.result.rate().median for cell in cells if cell)

    def shown(cell: Cell, colour: str) -> str:
        rate, flips = cell.result.rate(), cell.result.rate("flips").median
        words = f"{short(rate.median)} trials/s ± {rate.spread:.0%}"
        words += f"<br>{short(flips)} flips/s" if flips else ""
        style = f"width: {rate.median / fastest:.1%}; background: {colour}"
        opening = '<td class="bad">digest differs, ' if cell.differs else "<td>"
        return (
            f"{opening}<b>{times(cell.speedup) or 'not comparable'}</b>"
            f'<div class="bar" style="{style}"></div><small>{words}</small></td>'
        )

    return [
        shown(cell, COLOURS[i % len(COLOURS)]) if cell else "<td>not run</td>"
        for i, cell in enumerate(cells)
    ]
