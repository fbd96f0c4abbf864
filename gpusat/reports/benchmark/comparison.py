"""Compares the devices of several benchmark reports: their speed-ups, and their digests."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from statistics import geometric_mean
from typing import NamedTuple

from gpusat.errors import one_line
from gpusat.reports.benchmark.report import Measured, Report, Result

DIFFERENT = 3  # the exit status when digests differ; 1 and 2 are taken by errors


class Column(NamedTuple):
    number: int  # from 1
    file: str
    report: Report
    measured: Measured

    @property
    def title(self) -> str:
        facts = self.measured.hardware
        threads = facts.get("threads")
        suffix = "" if threads is None else f", {threads} thread{'s' * (threads != 1)}"
        return one_line(f"{facts['device']}: {facts['model']}{suffix}")


class Cell(NamedTuple):
    result: Result
    speedup: float | None  # over the first column, if that did the same work
    differs: bool  # whether one of its digests disagrees with another column's


class Comparison(NamedTuple):
    columns: list[Column]
    rows: dict[str, list[Cell | None]]
    mismatches: list[str]
    notes: list[str]
    checked: int  # pairs of results that had a digest in common

    def mean_speedup(self, column: int) -> float | None:
        cells = (row[column] for row in self.rows.values())
        known = [cell.speedup for cell in cells if cell and cell.speedup]
        return geometric_mean(known) if known else None

    @property
    def verdict(self) -> str:
        if self.mismatches:
            return f"DIGESTS DIFFER in {len(self.mismatches)} of {self.checked} comparisons"
        if not self.checked:
            return "No digests could be compared"
        return f"Digests agree in all {self.checked} comparisons"


def compare(reports: Sequence[tuple[str, Report]]) -> Comparison:
    entries = [(file, report, device) for file, report in reports for device in report.devices]
    columns = [Column(number, *entry) for number, entry in enumerate(entries, 1)]
    by_case = [{r.case: r for r in column.measured.results} for column in columns]
    notes = [
        f"[{c.number}] is a quick run, so its speeds are rough" for c in columns if c.report.quick
    ]
    rows, mismatches, checked = {}, [], 0
    for case in dict.fromkeys(case for results in by_case for case in results):
        results, differing = [results.get(case) for results in by_case], set()
        for i, j, one, other in _pairs(results):
            pair = f"{one_line(case)}: [{i + 1}] and [{j + 1}]"
            shared = sorted(one.digests.keys() & other.digests.keys())
            if one.work != other.work:
                notes.append(f"{pair} ran different work, and are not compared")
            elif not shared:
                notes.append(f"{pair} have no digest of the same trials")
            else:
                checked += 1
                for n in [n for n in shared if one.digests[n] != other.digests[n]][:1]:
                    digests = f"{one.digests[n]} and {other.digests[n]}"
                    mismatches.append(f"{pair} differ within the first {n} trials: {digests}")
                    differing |= {i, j}
        rows[one_line(case)] = [
            result and Cell(result, _speedup(results[0], result), i in differing)
            for i, result in enumerate(results)
        ]
    return Comparison(columns, rows, mismatches, notes, checked)


def _pairs(results: list[Result | None]) -> Iterator[tuple[int, int, Result, Result]]:
    present = [(i, result) for i, result in enumerate(results) if result]
    return ((i, j, one, other) for (i, one), (j, other) in combinations(present, 2))


def _speedup(base: Result | None, result: Result) -> float | None:
    comparable = base is not None and base.work == result.work
    return result.rate().median / base.rate().median if base and comparable else None


def short(number: float) -> str:
    """Three significant digits and an SI prefix: 1.25 M."""
    rounded = float(f"{number:.3g}")
    for power, prefix in ((12, " T"), (9, " G"), (6, " M"), (3, " k")):
        if rounded >= 10**power:
            return f"{rounded / 10**power:.3g}{prefix}"
    return f"{rounded:.3g}"


def times(speedup: float | None) -> str:
    if speedup is None:
        return ""
    return f"{speedup:,.0f}x" if speedup >= 100 else f"{speedup:#.3g}".rstrip(".") + "x"


def text(comparison: Comparison) -> str:
    def shown(cell: Cell | None) -> str:
        if cell is None:
            return "-"
        rate = cell.result.rate()
        words = f"{short(rate.median):>6} +-{rate.spread:<4.0%} {times(cell.speedup):>7}"
        return words + " DIFFERS" * cell.differs

    columns = comparison.columns
    table = [["trials/s", *(f"[{column.number}]" for column in columns)]]
    table += [[case, *map(shown, row)] for case, row in comparison.rows.items()]
    means = (times(comparison.mean_speedup(i)) for i in range(len(columns)))
    table.append(["geometric mean", *(f"{mean:>21}" for mean in means)])
    widths = [max(map(len, cells)) for cells in zip(*table, strict=True)]
    lines = [f"[{c.number}] {c.title} ({one_line(c.file)})" for c in columns] + [""]
    lines += ["   ".join(map(str.ljust, row, widths)).rstrip() for row in table]
    return "\n".join([*lines, "", *comparison.notes, *comparison.mismatches, comparison.verdict])
