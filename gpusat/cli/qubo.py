"""`gpusat qubo`."""

import argparse
from functools import partial

from gpusat.cli import arguments as flags, quadratic
from gpusat.inputs.quadratic import MAXIMISE, QUBO_FORMATS


def configure(parser: flags.Parser) -> None:
    flags.add_option(parser, MAXIMISE, default=False)
    quadratic.configure(parser, "a Biq Mac, QOBLIB, MQLib, COO or qbsolv file", QUBO_FORMATS)


def run(arguments: argparse.Namespace) -> int:
    from gpusat.api.quadratic import qubo

    return quadratic.solve_and_print(
        arguments, partial(qubo, maximise=arguments.maximise), "energy"
    )
