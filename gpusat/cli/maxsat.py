"""`gpusat maxsat`, with the output and exit status of the MaxSAT Evaluations."""

import argparse

from gpusat.cli import arguments as flags
from gpusat.cli.count import describe
from gpusat.exact.registry import FORM, MEMO_LIMIT
from gpusat.inputs import options
from gpusat.problems.max_sat.members import ALGORITHM, NAMED, TARGET

EXIT_STATUS = {"OPTIMUM FOUND": 30, "UNSATISFIABLE": 20, "SATISFIABLE": 10, "UNKNOWN": 0}
_OWN = TARGET, options.TRIALS, options.RACE, FORM, MEMO_LIMIT


def configure(parser: flags.Parser) -> None:
    flags.add_input(parser)
    parser.add_argument("--format", choices=("cnf", "wcnf"), help="of a file with no header")
    text = ALGORITHM.help
    parser.add_argument("--algorithm", "-a", choices=("auto", *NAMED), metavar="A", help=text)
    summaries = {"auto": "the next three at once; with --race, all of them"}
    summaries |= {name: member.summary for name, member in NAMED.items()}
    parser.epilog = "algorithms:" + "".join(f"\n  {k:<11}{v}" for k, v in summaries.items())
    for option in _OWN:
        flags.add_option(parser, option)
    flags.add_assume(parser)
    flags.add_run(parser)
    flags.add_cluster(parser)
    flags.add_output(parser)


def run(arguments: argparse.Namespace) -> int:
    from gpusat.api.maxsat import maxsat
    from gpusat.cli.console import interruptible
    from gpusat.formula.literal_weights import warn_of_weights
    from gpusat.formula.readers.dimacs import read_max_sat
    from gpusat.formula.readers.source import name_of
    from gpusat.formula.weighted import as_weighted

    console = arguments.console
    formula = read_max_sat(arguments.file, arguments.strict, arguments.format)
    warn_of_weights(formula, "maxsat", name_of(arguments.file), arguments.strict)
    names = ["algorithm", "seed", "device", "threads", "cluster", "timeout", "assumptions"]
    given = flags.given(arguments, names + [option.name for option in _OWN])
    improved = None if arguments.json else lambda cost: console.write(f"o {cost}")
    with interruptible():
        result = maxsat(as_weighted(formula), progress=console.progress, improved=improved, **given)
    if arguments.json:
        console.json(result, file=arguments.file)
    else:
        who = f"{result.algorithm} on {result.device}"
        console.comment(describe(result.seed, result.seconds, result.work, who))
        console.write(f"s {result.status}")
        if result.model is not None:
            console.write("v " + "".join("01"[literal > 0] for literal in result.model))
    return EXIT_STATUS[result.status]
