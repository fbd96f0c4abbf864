"""`gpusat compare`."""

import argparse
from typing import TYPE_CHECKING, Any

from gpusat.cli import arguments as flags

if TYPE_CHECKING:
    from gpusat.reports.benchmark.comparison import Comparison


def configure(parser: flags.Parser) -> None:
    text = "written by gpusat bench; the first device is the base of the speed-ups"
    parser.add_argument("reports", nargs="+", metavar="REPORT", help=text)
    parser.add_argument("--chart", metavar="PATH", help="write a .png, .svg or .pdf chart")
    parser.add_argument("--html", metavar="PATH", help="write a page that needs no other file")
    flags.add_output(parser)
    parser.epilog = (
        "With none of --chart, --html and --json, it writes gpusat-compare.png and\n"
        "gpusat-compare.html. The exit status is 3 if any digest differs."
    )


def run(arguments: argparse.Namespace) -> int:
    from gpusat.reports import figures
    from gpusat.reports.benchmark import chart, comparison, page, report
    from gpusat.storage.outputs import write_whole

    console, arguments.plain_output = arguments.console, True
    compared = comparison.compare([(path, report.load(path)) for path in arguments.reports])
    chart_path, page_path = arguments.chart, arguments.html
    if chart_path is not None:
        figures.require_drawable(chart_path)
    if chart_path is None and page_path is None and not arguments.json:
        page_path = "gpusat-compare.html"
        if figures.available():
            chart_path = "gpusat-compare.png"
        else:
            console.complain("warning", figures.INSTALL)
    for path in (chart_path, page_path):
        if path is not None:
            console.claim(path, arguments.reports, "one of the reports")

    if arguments.json:
        console.json(_document(compared))
    else:
        console.write(comparison.text(compared))
    if page_path:
        write_whole(page_path, page.render(compared).encode())
        console.comment(f"wrote {page_path}")
    if chart_path:
        chart.draw(compared, chart_path)
        console.comment(f"wrote {chart_path}")
    return comparison.DIFFERENT if compared.mismatches else 0


def _document(compared: "Comparison") -> dict[str, Any]:
    devices = [
        {
            "file": column.file,
            "device": column.measured.hardware["device"],
            "model": column.measured.hardware["model"],
            "speedups": {
                case: (cell := row[i]) and cell.speedup for case, row in compared.rows.items()
            },
            "mean_speedup": compared.mean_speedup(i),
        }
        for i, column in enumerate(compared.columns)
    ]
    digests = {"digests_compared": compared.checked, "mismatches": compared.mismatches}
    return {"devices": devices, **digests, "notes": compared.notes}
