"""`gpusat solve`, with the output and exit status of the SAT competitions."""

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from gpusat.algorithms.registry import Algorithm
from gpusat.cli import arguments as flags
from gpusat.errors import OptionError
from gpusat.inputs import options
from gpusat.problems.sat.registry import SOLVERS

if TYPE_CHECKING:
    from gpusat.api.solve import SolveResult

EXIT_STATUS = {"SATISFIABLE": 10, "UNSATISFIABLE": 20, "UNKNOWN": 0}
_OWN = (
    options.TRIALS,
    options.FIRST_TRIAL,
    options.RACE,
    options.MODELS,
    options.SIMPLIFY,
    options.PROOF,
)
_AUTO = Algorithm("", (), "several of the others in turn, or with --race at once")
_PER_LINE = 16


def configure(parser: flags.Parser) -> None:
    flags.add_input(parser)
    text = "the same as --proof, as in the SAT competitions"
    parser.add_argument("proof_file", nargs="?", metavar="PROOF", help=text)
    for option in _OWN:
        flags.add_option(parser, option)
    flags.add_assume(parser)
    flags.add_run(parser)
    flags.add_algorithms(parser, {"auto": _AUTO, **SOLVERS}, default="auto")
    flags.add_cluster(parser)
    flags.add_output(parser)


def run(arguments: argparse.Namespace) -> int:
    from gpusat import native
    from gpusat.api.solve import solve
    from gpusat.cli.console import interruptible
    from gpusat.formula.readers.dimacs import read_cnf
    from gpusat.problems.sat.expected import calls_of_auto
    from gpusat.storage import streams

    console, arguments.proof = arguments.console, _proof_path(arguments)
    with native.expecting(calls_of_auto if arguments.algorithm == "auto" else None):
        formula = read_cnf(arguments.file, strict=arguments.strict)
    names = ["algorithm", "seed", "device", "threads", "cluster", "timeout", "assumptions"]
    names += [option.name for option in _OWN] + arguments.algorithm_options
    if arguments.proof and streams.descriptor(arguments.proof) == 1 and not arguments.json:
        # drat-trim takes a file for binary if an `s` line is within its first bytes.
        console.comment("proof lines follow")
    with console.sharing(arguments.proof), interruptible():
        result = solve(formula, progress=console.progress, **flags.given(arguments, names))
    if arguments.json:
        console.json(result, file=arguments.file)
    else:
        for comment in _comments(result, arguments):
            console.comment(comment)
        console.write(f"s {result.status}")
        for model in result.models:
            console.write(_value_lines(model))
    return EXIT_STATUS[result.status]


def _proof_path(arguments: argparse.Namespace) -> str | None:
    from gpusat.storage.outputs import refuse_input

    if arguments.proof is not None and arguments.proof_file is not None:
        raise OptionError("the proof's file is named twice")
    path = arguments.proof if arguments.proof_file is None else arguments.proof_file
    if path:
        refuse_input(path, [arguments.file], "the formula")
    return path


def _value_lines(model: tuple[int, ...]) -> str:
    words = [*map(str, model), "0"]
    rows = (words[i : i + _PER_LINE] for i in range(0, len(words), _PER_LINE))
    return "\n".join("v " + " ".join(row) for row in rows)


def _as_flags(keywords: dict[str, Any]) -> Iterator[str]:
    for name, value in keywords.items():
        flag = "--assume" if name == "assumptions" else "--" + name.replace("_", "-")
        if isinstance(value, tuple):
            yield f"{flag}={','.join(map(str, value))}"
        elif value is not False:
            yield flag if value is True else f"{flag} {value}"


def replay_comment(trial: int | None, replay: dict[str, Any]) -> str:
    found = "" if trial is None else f"found by trial {trial}; "
    return f"{found}replay it with {' '.join(_as_flags(replay))}"


def _comments(result: "SolveResult", arguments: argparse.Namespace) -> Iterator[str]:
    chosen = "auto: " if arguments.algorithm == "auto" != result.algorithm else ""
    details = dict(result.details)
    engine = details.pop("engine", None) or details.pop("solver", None)
    who = f"{chosen}{result.algorithm}{f' ({engine})' if engine else ''} on {result.device}"
    yield f"{who}, seed {result.seed}, {result.seconds:.4f} s"
    for facts in (details, result.work):
        if facts:
            yield ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in facts.items())
    if result.replay:
        yield replay_comment(result.trial, result.replay)
    if (miss := result.miss_probability) is not None and miss < 0.999:
        yield f"if there is a model, it was missed with probability <= {miss:.3g}"
    if (arguments.models or 1) > 1 and result.models:
        yield f"{len(result.models)} distinct models, which are not uniform samples"
