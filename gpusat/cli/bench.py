"""`gpusat bench`."""

import argparse
import os
from itertools import count

from gpusat.cli import arguments as flags
from gpusat.errors import DeviceError, one_line


def configure(parser: flags.Parser) -> None:
    text = "where the report goes (default: gpusat-bench.json, numbered if that exists)"
    parser.add_argument("--output", "-o", metavar="PATH", help=text)
    parser.add_argument("--quick", action="store_true", help="about a second a device; rough")
    flags.add_device(parser, default="all")
    flags.add_output(parser)


def run(arguments: argparse.Namespace) -> int:
    from datetime import UTC, datetime

    from gpusat.cli.hardware import open_hardware
    from gpusat.inputs.options import threads_or_cores
    from gpusat.reports.benchmark import comparison, measure, report, suite
    from gpusat.storage.outputs import write_whole

    console, arguments.plain_output = arguments.console, True
    path = _unused_name() if arguments.output is None else arguments.output
    console.claim(path)
    timing = measure.QUICK if arguments.quick else measure.FULL
    devices, faults = open_hardware(arguments.device, threads_or_cores(arguments.threads))
    for fault in faults:
        console.complain("warning", f"a GPU is left out: {fault}")
    measured, status = [], 0
    # The CPU comes first, so that it is the base of every speed-up.
    for device in sorted(devices, key=lambda device: device.name != "cpu"):
        results, hardware = [], {}
        try:
            hardware = device.describe()
            for case in suite.CASES[: suite.QUICK_CASES if arguments.quick else None]:
                if console.progress:
                    console.progress(f"{case.name} on {device.name}")
                results.append(result := measure.measure(case, device, timing))
                if not arguments.json:
                    trials, flips = result.rate(), result.rate("flips")
                    line = f"{device.name:<8}{case.name:<15}{comparison.short(trials.median):>6}"
                    line += f" trials/s +-{trials.spread:<5.0%}"
                    line += f"{comparison.short(flips.median):>6} flips/s" * bool(flips.median)
                    console.write(line.rstrip())
        except DeviceError as error:  # the other devices' figures are still worth having
            console.complain("error", error)
            status = 1
        if results:
            measured.append(report.Measured(hardware, tuple(results)))
    if not measured:
        return status

    created = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    made = report.Report(created, arguments.quick, _software(), tuple(measured))
    write_whole(path, report.encoded(made))
    if arguments.json:
        console.json(report.as_document(made))
    console.comment(f"wrote {one_line(path)}")
    mismatches = comparison.compare([(path, made)]).mismatches
    for mismatch in mismatches:
        console.complain("error", mismatch)
    return comparison.DIFFERENT if mismatches else status


def _unused_name() -> str:
    names = (f"gpusat-bench{f'-{n}' * (n > 1)}.json" for n in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _software() -> dict[str, str]:
    import platform
    from importlib.metadata import version

    from gpusat import __version__

    return {
        "gpusat": __version__,
        "python": platform.python_version(),
        **{name: version(name) for name in ("numpy", "numba", "llvmlite")},
        "system": f"{platform.system()} {platform.machine()}",
    }
