"""`gpusat maxsat`, with the output and exit status of the MaxSAT Evaluations."""

import argparse

from gpusat.cli import arguments as flags
from gpusat.cli.count import OPTIONS, describe
from gpusat.cli.count import configure as configure

EXIT_STATUS = {"OPTIMUM FOUND": 30, "UNSATISFIABLE": 20, "SATISFIABLE": 10, "UNKNOWN": 0}


def run(arguments: argparse.Namespace) -> int:
    from gpusat.api.maxsat import maxsat
    from gpusat.cli.console import interruptible
    from gpusat.formula.dimacs import format_by_name, read

    console = arguments.console
    # The 2022 form of WCNF has no header, so that is the default for a file without one.
    headerless = format_by_name(arguments.file) or "wcnf"
    formula = read(arguments.file, strict=arguments.strict, format=headerless)
    given = flags.given(arguments, [option.name for option in OPTIONS])
    improved = None if arguments.json else lambda cost: console.write(f"o {cost}")
    with interruptible():
        result = maxsat(formula, progress=console.progress, improved=improved, **given)
    if arguments.json:
        console.json(result, file=arguments.file)
    else:
        console.comment(describe(result.seed, result.seconds, result.work))
        console.write(f"s {result.status}")
        if result.model is not None:
            console.write("v " + "".join("01"[literal > 0] for literal in result.model))
    return EXIT_STATUS[result.status]
