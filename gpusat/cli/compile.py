"""`gpusat compile`."""

import argparse

from gpusat.cli import arguments as flags
from gpusat.errors import one_line
from gpusat.inputs import options


def configure(parser: flags.Parser) -> None:
    flags.add_option(parser, options.THREADS)
    flags.add_output(parser)
    parser.epilog = (
        "GPUSAT_CACHE_DIR names the cache's folder. The code is for this machine's processor;\n"
        "for others, set NUMBA_CPU_NAME (as to x86-64-v3) both now and when it is used."
    )


def run(arguments: argparse.Namespace) -> int:
    from gpusat.cli.precompile import compile_all
    from gpusat.native import cache, machine

    console, arguments.plain_output = arguments.console, True
    count = compile_all(options.threads_or_cores(arguments.threads), console.progress)
    folder, target = str(cache.directory()), machine.describe()["target"]
    if arguments.json:
        console.json({"compiled": count, "cache": folder, "target": target})
    elif not arguments.quiet:
        console.write(
            one_line(f"compiled {count} functions; {folder} has all of them for {target}")
        )
    return 0
