"""`gpusat batch`."""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

from gpusat import options
from gpusat.algorithms.registry import ALGORITHMS
from gpusat.cli import arguments as flags

if TYPE_CHECKING:
    from gpusat.api.batch import BatchResult


def configure(parser: flags.Parser) -> None:
    flags.add_input(parser)
    flags.add_algorithms(parser, ALGORITHMS, default="schoening")
    flags.add_option(parser, options.TRIALS, required=True)
    flags.add_option(parser, options.FIRST_TRIAL)
    flags.add_run(parser)
    flags.add_output(parser)


def run(arguments: argparse.Namespace) -> int:
    from gpusat.api.batch import batch
    from gpusat.cli.console import interruptible
    from gpusat.formula.dimacs import read

    console = arguments.console
    names = ["algorithm", "trials", "first_trial", "seed", "device", "threads", "timeout"]
    keywords = flags.given(arguments, names + arguments.algorithm_options)
    formula = read(arguments.file, strict=arguments.strict)
    with interruptible():
        result = batch(formula, progress=console.progress, **keywords)
    result = replace(result, file=arguments.file)
    if arguments.json:
        console.json(result)
    else:
        console.write(_text(result))
    return 0


def _text(result: "BatchResult") -> str:
    from gpusat.errors import one_line

    low, high = result.interval
    share = "unknown" if result.probability is None else f"{result.probability:.6g}"
    rows = {
        "file": one_line(result.file),
        "algorithm": f"{result.algorithm} on {result.device}, seed {result.seed}",
        **{name.replace("_", " "): value for name, value in result.details.items()},
        "trials": f"{result.trials}" + ("" if result.complete else " (stopped early)"),
        "successes": result.successes,
        "probability": f"{share} (95% interval {low:.6g} to {high:.6g})",
        "lower bound": f"2^{result.log2_lower_bound:.2f} = {result.lower_bound:.3g}, if satisfiable",
        "flips": result.flips,
        "seconds": f"{result.seconds:.3f}",
        "throughput": f"{result.trials_per_second:.3g} trials/s, {result.flips_per_second:.3g} flips/s",
        "digest": result.digest,
    }
    return "\n".join(f"{name:<17} {value}" for name, value in rows.items())
