"""What `gpusat maxcut` and `gpusat qubo` share: their flags and their output."""

import argparse
import struct
from collections.abc import Callable
from typing import Any

from gpusat.cli import arguments as flags
from gpusat.inputs.options import TRIALS
from gpusat.inputs.quadratic import TARGET
from gpusat.problems.ising.members import NAMED

_SHARED = "algorithm", "target", "trials", "seed", "device", "threads", "cluster", "timeout"


def configure(parser: flags.Parser, what: str, formats: tuple[str, ...]) -> None:
    flags.add_input(parser, what=what)
    parser.add_argument("--format", choices=formats, help="default: as the first line shows")
    text = "one of those listed below; auto, the default, races them"
    parser.add_argument("--algorithm", "-a", choices=("auto", *NAMED), metavar="A", help=text)
    parser.epilog = "algorithms:" + "".join(f"\n  {m.name:<12}{m.summary}" for m in NAMED.values())
    flags.add_option(parser, TARGET)
    flags.add_option(parser, TRIALS)
    flags.add_run(parser)
    flags.add_cluster(parser)
    flags.add_output(parser)


def solve_and_print(arguments: argparse.Namespace, solve: Callable[..., Any], key: str) -> int:
    """Run `solve`, whose result has its value in the field `key`."""
    from gpusat.cli.console import interruptible
    from gpusat.cli.count import describe
    from gpusat.formula.readers.quadratic import read_quadratic

    console = arguments.console
    problem = read_quadratic(arguments.file, key == "cut", arguments.format, arguments.strict)
    improved = None if arguments.json else lambda value: console.write(f"o {value}")
    given = flags.given(arguments, _SHARED)
    with interruptible():
        result = solve(problem, progress=console.progress, improved=improved, **given)
    if arguments.json:
        fields = {name: value for name, value in vars(result).items() if name != "labels"}
        console.json(fields, file=arguments.file, format=problem.format)
        return 0
    who = f"{result.algorithm} on {result.device}"
    console.comment(
        f"{key} {getattr(result, key)}: {describe(result.seed, result.seconds, {}, who)}"
    )
    console.write(f"s {result.status}")
    symbols = bytes.maketrans(b"\0\1\xff", b"0+-" if problem.kind == "spin" else b"01-")
    packed = struct.pack(f"{problem.n}b", *result.values)  # the fastest way, at a million
    console.write("v " + packed.translate(symbols).decode())
    return 0
