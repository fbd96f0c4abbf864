"""`gpusat colour`: a graph as a constraint problem. Colour 1 is the value that `--q0` favours."""

import argparse

from gpusat.algorithms.registry import CSP
from gpusat.cli import arguments as flags
from gpusat.cli.solve import EXIT_STATUS
from gpusat.inputs import options

COLOURS = options.Option("colours", options.integer(2, 1024, "D"), "how many colours may be used")
_OWN = *CSP, options.TRIALS, options.FIRST_TRIAL, options.RACE
_PER_LINE = 24


def configure(parser: flags.Parser) -> None:
    flags.add_input(parser)
    flags.add_option(parser, COLOURS, required=True)
    for option in _OWN:
        flags.add_option(parser, option)
    flags.add_run(parser)
    flags.add_output(parser)
    parser.epilog = "FILE is a .col graph. For --q0 and --zeros, a vertex at 0 has colour 1."


def run(arguments: argparse.Namespace) -> int:
    from dataclasses import replace

    from gpusat.api.csp import search
    from gpusat.cli.console import interruptible
    from gpusat.formula.constraints import colouring
    from gpusat.formula.readers.graph import greedy_clique, read_graph

    console = arguments.console
    n, edges = read_graph(arguments.file, strict=arguments.strict)
    names = ["seed", "device", "threads", "timeout", *(option.name for option in _OWN)]
    # Colours are interchangeable, so a clique may be given the first ones: symmetry breaking.
    clique = greedy_clique(edges, arguments.colours) if arguments.race else []
    problem = colouring(n, arguments.colours, edges)
    with interruptible():
        result = search(
            problem,
            lambda values: bool((values[edges[:, 0]] != values[edges[:, 1]]).all()),
            fixed=[(vertex, colour) for colour, vertex in enumerate(clique)],
            progress=console.progress,
            **flags.given(arguments, names),
        )
    colours = None if result.values is None else tuple(value + 1 for value in result.values)
    if arguments.json:
        console.json(replace(result, values=colours), file=arguments.file)
    else:
        who = result.algorithm if arguments.race else "the walk"
        console.comment(f"{who} on {result.device}, seed {result.seed}, {result.seconds:.4f} s")
        if result.trial is not None:
            console.comment(f"found by trial {result.trial}")
        elif (miss := result.miss_probability) is not None and miss < 0.999:
            console.comment(
                f"if there is a colouring, it was missed with probability <= {miss:.3g}"
            )
        console.write(f"s {result.status}")
        words = [] if colours is None else [*map(str, colours), "0"]
        for i in range(0, len(words), _PER_LINE):
            console.write("v " + " ".join(words[i : i + _PER_LINE]))
    return EXIT_STATUS[result.status]
