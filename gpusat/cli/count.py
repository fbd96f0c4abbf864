"""`gpusat count`, with the output of the model counting competitions."""

import argparse
import math

from gpusat.cli import arguments as flags
from gpusat.exact.registry import FORM, MEMO_LIMIT
from gpusat.inputs import options

OPTIONS = FORM, MEMO_LIMIT, options.SEED, options.THREADS, options.TIMEOUT, options.CPU_ONLY


def configure(parser: flags.Parser) -> None:
    flags.add_input(parser)
    for option in OPTIONS:
        flags.add_option(parser, option)
    flags.add_assume(parser)
    flags.add_output(parser)


def describe(seed: int, seconds: float, work: dict[str, int], who: str = "williams on cpu") -> str:
    counts = ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in work.items())
    return f"{who}, seed {seed}, {seconds:.4f} s" + (f"; {counts}" if counts else "")


def run(arguments: argparse.Namespace) -> int:
    from gpusat.api.count import count, decimal_digits, require_plain_count
    from gpusat.cli.console import interruptible
    from gpusat.formula.readers.dimacs import read_cnf
    from gpusat.formula.readers.source import name_of

    console = arguments.console
    formula = read_cnf(arguments.file, strict=arguments.strict)
    require_plain_count(formula, name_of(arguments.file))
    given = flags.given(arguments, ["assumptions", *(option.name for option in OPTIONS)])
    with interruptible():
        result = count(formula, progress=console.progress, **given)
    digits = None if result.count is None else decimal_digits(result.count)
    if arguments.json:
        console.json(result, count=digits, status=result.status, file=arguments.file)
        return 0
    console.comment(f"o {describe(result.seed, result.seconds, result.work)}")
    console.write(f"s {result.status}")
    if result.count is None:
        return 0
    console.comment("s type mc")
    console.comment(f"s log10-estimate {math.log10(result.count) if result.count else -math.inf}")
    console.write(f"c s exact arb int {digits}")
    return 0
