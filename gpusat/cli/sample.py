"""`gpusat sample`: writes distinct models as they are found."""

import argparse
import os
import shutil
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from gpusat.cli import arguments as flags
from gpusat.cli.solve import EXIT_STATUS
from gpusat.errors import OptionError
from gpusat.inputs import options

if TYPE_CHECKING:
    from gpusat.problems.sample.request import SampleRequest
    from gpusat.reports.models import Writer


def configure(parser: flags.Parser) -> None:
    flags.add_input(parser)
    flags.add_option(parser, options.SAMPLES, required=True)
    text = "write the models here: a .npy array, a .csv of 0s and 1s, or else v lines"
    parser.add_argument("--output", "-o", metavar="PATH", help=text)
    flags.add_option(parser, options.OVER)
    flags.add_assume(parser)
    text = "recommended for hard formulas, or to cover each literal; a seed then fixes nothing"
    flags.add_option(parser, options.RACE._replace(help=text), default=False)
    flags.add_run(parser)
    flags.add_cluster(parser)
    flags.add_output(parser)


def run(arguments: argparse.Namespace) -> int:
    from gpusat.formula.literal_weights import warn_of_weights
    from gpusat.formula.readers.dimacs import read_cnf
    from gpusat.formula.readers.source import name_of
    from gpusat.problems.sample.request import checked, require_memory

    formula = read_cnf(arguments.file, strict=arguments.strict)
    warn_of_weights(formula, "sample", name_of(arguments.file), arguments.strict)
    names = "over", "assumptions", "seed", "device", "threads", "cluster", "race"
    request = checked(
        formula,
        arguments.models,
        **{name: getattr(arguments, name) for name in names},
    )
    require_memory(request, 0)
    console, to_file = arguments.console, not _is_stdout(arguments.output)
    facts = (_to_file if to_file else _to_stdout)(request, arguments)
    if not arguments.json:
        for comment in _comments(facts, arguments):
            console.comment(comment)
        if to_file or not facts["count"]:
            console.write(f"s {facts['status']}")
    elif to_file or not facts["count"]:
        where = {"output": arguments.output} if to_file else {"models": []}
        console.json(facts | where, file=arguments.file)
    else:
        import json

        console.write("], " + json.dumps(facts | {"file": arguments.file})[1:])
    return EXIT_STATUS[facts["status"]]


def _sample(
    writer: "Writer", request: "SampleRequest", arguments: argparse.Namespace
) -> dict[str, Any]:
    from gpusat.api.sample import sample_into
    from gpusat.cli.console import interruptible

    # A progress line would be mixed up with models on the same terminal.
    on_screen = _is_stdout(arguments.output) and sys.stdout and sys.stdout.isatty()
    with interruptible():
        progress = None if on_screen else arguments.console.progress
        facts = sample_into(writer, request, arguments.timeout, progress)
        writer.finish()
    return facts


def _is_stdout(path: str | None) -> bool:
    """Whether the models go among the command's own lines."""
    from gpusat.reports.models import ValueLines, writer_for
    from gpusat.storage.streams import descriptor

    return path is None or (descriptor(path) == 1 and writer_for(path) is ValueLines)


def _to_stdout(request: "SampleRequest", arguments: argparse.Namespace) -> dict[str, Any]:
    from gpusat.reports.models import JsonLists, ValueLines
    from gpusat.storage.streams import standard_output

    def begin() -> None:
        if arguments.json:
            print('{"models": [', end="", flush=True)
        else:
            arguments.console.write("s SATISFIABLE")

    if sys.stdout is None:
        raise OptionError("standard output is closed; name a file with --output")
    kind = JsonLists if arguments.json else ValueLines
    file = standard_output()
    return _sample(kind(file, request.formula.num_variables, begin), request, arguments)


def _to_file(request: "SampleRequest", arguments: argparse.Namespace) -> dict[str, Any]:
    import tempfile

    from gpusat.reports.models import Npy, writer_for
    from gpusat.storage import files, outputs
    from gpusat.system.control import Control

    path, variables, console = arguments.output, request.formula.num_variables, arguments.console
    kind = writer_for(path)
    console.claim(path, [arguments.file], "the formula", Control(arguments.timeout).stopped)
    with console.sharing(path), outputs.writing(path) as output:
        if isinstance(output, files.Draft):
            _require_disk(request.most, kind.least_bytes(variables), output.path.parent)
            facts = _sample(writer := kind(output.file, variables), request, arguments)
            output.file.truncate(writer.size)  # a second Ctrl-C may have cut a model short
            if facts["status"] != "UNKNOWN" or not os.path.exists(path):
                output.commit()
        elif kind is Npy:  # its header, which counts the models, is known last
            with tempfile.TemporaryFile() as spool:
                facts = _sample(kind(spool, variables), request, arguments)
                spool.seek(0)
                while data := spool.read(1 << 20):
                    output.write(data)
        else:
            facts = _sample(kind(output.file, variables), request, arguments)
    return facts


def _require_disk(models: int, each: int, folder: os.PathLike[str]) -> None:
    from gpusat.system.memory import in_units

    if (needed := models * each) > (free := shutil.disk_usage(folder).free):
        raise OptionError(
            f"{models:,} models need at least {in_units(needed)} of disk, and"
            f" {in_units(free)} is free; ask for fewer"
        )


def _comments(facts: dict[str, Any], arguments: argparse.Namespace) -> Iterator[str]:
    count, over = facts["count"], facts["over"]
    yield "{algorithm} on {device}, seed {seed}, {seconds:.4f} s".format_map(facts)
    if not count:
        return
    found = f"{count} model{'s' * (count > 1)}"
    found += "" if over is None else f", distinct on the {len(over)} variables of the sampling set"
    if facts["complete"]:
        yield f"{found}; there are no more"
    elif count < arguments.models:
        yield f"{found}, of {arguments.models} asked for; there may be more"
    else:
        yield f"{found}; they are not uniform samples"
    if uncovered := facts["uncovered"]:
        yield f"{uncovered} literal{'s are' if uncovered > 1 else ' is'} neither seen nor refuted"
    elif not facts["complete"]:
        yield "every literal is seen or refuted"
