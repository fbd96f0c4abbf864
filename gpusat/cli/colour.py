"""`gpusat colour`."""

import argparse

from gpusat.cli import arguments as flags
from gpusat.cli.solve import EXIT_STATUS, replay_comment
from gpusat.inputs import options
from gpusat.problems.sat.registry import CSP_SOLVERS, CSP_WALK

_OWN = options.RACE, options.TRIALS, options.FIRST_TRIAL
_PER_LINE = 24


def configure(parser: flags.Parser) -> None:
    flags.add_input(parser, what="a .col graph")
    flags.add_option(parser, options.COLOURS, "--colours", "--colors", required=True)
    for option in _OWN:
        flags.add_option(parser, option)
    flags.add_run(parser)
    flags.add_algorithms(parser, CSP_SOLVERS, default=CSP_WALK)
    flags.add_cluster(parser)
    flags.add_output(parser)
    parser.epilog = f"{parser.epilog}\n\nFor --q0 and --zeros, a vertex at 0 has colour 1."


def run(arguments: argparse.Namespace) -> int:
    from gpusat.api.colour import colour
    from gpusat.cli.console import interruptible
    from gpusat.formula.readers.graph import read_graph

    console, graph = arguments.console, read_graph(arguments.file, strict=arguments.strict)
    names = ["colours", "algorithm", "seed", "device", "threads", "cluster", "timeout"]
    names += [option.name for option in _OWN] + arguments.algorithm_options
    with interruptible():
        result = colour(graph, progress=console.progress, **flags.given(arguments, names))
    if arguments.json:
        console.json({k: v for k, v in vars(result).items() if k != "labels"}, file=arguments.file)
    else:
        who = "the walk" if result.algorithm == CSP_WALK else result.algorithm
        console.comment(f"{who} on {result.device}, seed {result.seed}, {result.seconds:.4f} s")
        if result.replay:
            console.comment(replay_comment(result.trial, result.replay))
        elif (miss := result.miss_probability) is not None and miss < 0.999:
            console.comment(
                f"if there is a colouring, it was missed with probability <= {miss:.3g}"
            )
        console.write(f"s {result.status}")
        words = [] if result.values is None else [*map(str, result.values), "0"]
        for i in range(0, len(words), _PER_LINE):
            console.write("v " + " ".join(words[i : i + _PER_LINE]))
    return EXIT_STATUS[result.status]
