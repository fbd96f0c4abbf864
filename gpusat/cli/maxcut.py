"""`gpusat maxcut`."""

import argparse

from gpusat.cli import arguments as flags, quadratic
from gpusat.inputs.quadratic import GRAPH_FORMATS


def configure(parser: flags.Parser) -> None:
    quadratic.configure(parser, "a Gset or .col graph, or a list of edges", GRAPH_FORMATS)


def run(arguments: argparse.Namespace) -> int:
    from gpusat.api.quadratic import maxcut

    return quadratic.solve_and_print(arguments, maxcut, "cut")
