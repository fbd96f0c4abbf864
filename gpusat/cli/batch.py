"""`gpusat batch`."""

import argparse
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from gpusat.algorithms.registry import BATCH_ALGORITHMS, OPTIMISERS, QUADRATIC
from gpusat.cli import arguments as flags
from gpusat.errors import InputError, InputWarning, OptionError, one_line
from gpusat.inputs import options
from gpusat.inputs.suffixes import COMPRESSIONS
from gpusat.system import control

if TYPE_CHECKING:
    from gpusat.api.batch import BatchResult

# The endings of the files that a folder gives to each algorithm, if they are not CNF's.
_ENDINGS = {
    "anneal": (".cnf", ".wcnf", ".dimacs"),
    "maxcut": (".txt", ".col", ".mc", ".rud", ".gset", ".coo"),
    "qubo": (".txt", ".sparse", ".qs", ".qubo", ".coo"),
}


def configure(parser: flags.Parser) -> None:
    flags.add_input(parser, nargs="+", what="DIMACS, or what maxcut or qubo reads")
    # A file of spins goes to qubo, here as in the command of that name.
    with_files = {name: entry for name, entry in BATCH_ALGORITHMS.items() if name != "ising"}
    flags.add_algorithms(parser, with_files, default="schoening")
    flags.add_option(parser, options.TRIALS, required=True)
    flags.add_option(parser, options.FIRST_TRIAL)
    flags.add_run(parser)
    flags.add_cluster(parser)
    text = "save progress here and go on from it; a folder, if FILE is several or a folder"
    parser.add_argument("--checkpoint", metavar="PATH", help=text)
    parser.add_argument("--run-lengths", action="store_true", help="record the flips to success")
    text = "draw the run lengths to a .png, .svg or .pdf file"
    parser.add_argument("--plot", metavar="PATH", help=text)
    parser.add_argument("--csv", action="store_true", help="print a heading, then one row a file")
    flags.add_output(parser)


def run(arguments: argparse.Namespace) -> int:
    from gpusat.reports.batch import text as batch_text

    console, keywords = arguments.console, _keywords(arguments)
    arguments.plain_output = arguments.csv
    many = len(arguments.files) > 1 or _is_folder(arguments.files[0])
    kinds = _ENDINGS.get(arguments.algorithm, (".cnf", ".xnf", ".knf", ".dimacs"))
    inputs = [found for name in arguments.files for found in _expanded(name, kinds)]
    if arguments.plot is not None:
        console.claim(arguments.plot, [getattr(keywords.get("hints"), "path", None), *dict(inputs)])
    # A pattern that once matched several files may match only one by now.
    in_folder = bool(arguments.checkpoint) and (many or os.path.isdir(arguments.checkpoint))
    if arguments.seed is None and in_folder:
        keywords["seed"] = _folder_seed(arguments, [name for name, _ in inputs])
    elif not arguments.checkpoint:
        keywords["seed"] = options.seed_or_drawn(arguments.seed)  # one seed serves every file
    results: list[BatchResult] = []
    seen = failures = 0
    with ExitStack() as stack:
        if arguments.cluster is not None:
            from gpusat.engine.cluster.connection import connected

            threads = options.threads_or_cores(arguments.threads)
            keywords["cluster"] = stack.enter_context(
                connected(arguments.cluster, arguments.device, threads)
            )
        if arguments.csv:
            console.write(batch_text.csv_heading(keywords["run_lengths"]))
        for name, problem in inputs:
            seen += 1
            try:
                if problem:
                    raise InputError(one_line(f"{name}: {problem}"))
                result = _run_file(arguments, name, keywords, many, in_folder)
            except control.Stopped:  # by a signal, while reading or compiling
                seen -= 1
            except (InputError, OptionError, MemoryError) as error:
                if not many:
                    raise
                failures += 1
                _show_failure(arguments, name, error, keywords["run_lengths"])
            else:
                _show(arguments, result, follows=seen - failures > 1)
                results += [result] if arguments.plot else []
            if control.interrupted.is_set():
                break
    if results:
        from gpusat.reports.batch import run_lengths

        run_lengths.draw(results, arguments.plot)
    if seen < len(inputs):
        console.complain("error", f"interrupted; {len(inputs) - seen} of the files were not begun")
        return 130
    return 1 if failures else 0


def _keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `gpusat.batch`. Bad options are refused here once, not for each file."""
    from gpusat.api.batch_subjects import batch_options
    from gpusat.engine.devices import names_in
    from gpusat.engine.plans import trial_range

    if arguments.csv and arguments.json:
        raise OptionError("choose one of --csv and --json")
    if arguments.checkpoint == "":
        raise OptionError("--checkpoint needs a path")
    own = flags.given(arguments, arguments.algorithm_options)
    own = batch_options(arguments.algorithm, own)
    trial_range(arguments.first_trial or 0, arguments.trials)
    names_in(arguments.device)
    if arguments.plot is not None:
        from gpusat.reports.figures import require_drawable

        require_drawable(arguments.plot)
    names = ["algorithm", "trials", "first_trial", "device", "threads", "timeout"]
    lengths = arguments.run_lengths or arguments.plot is not None
    return flags.given(arguments, names) | own | {"run_lengths": lengths, "seed": arguments.seed}


def _is_folder(name: str) -> bool:
    return name != "-" and os.path.isdir(name)


def _expanded(name: str, kinds: tuple[str, ...]) -> Iterator[tuple[str, str | None]]:
    """(path, error or None) for a file, or for each formula under a folder, in sorted order."""
    if not _is_folder(name):
        yield name, None
        return
    found: list[tuple[str, str | None]] = []
    endings = tuple(kind + compression for kind in kinds for compression in ("", *COMPRESSIONS))

    def unreadable(error: OSError) -> None:
        found.append((error.filename, error.strerror))

    for folder, below, files in os.walk(name, onerror=unreadable):
        below[:] = [entry for entry in below if not entry.startswith(".")]
        formulas = (f for f in files if f.lower().endswith(endings) and not f.startswith("."))
        found += [(os.path.join(folder, file), None) for file in formulas]
    listed = f"{', '.join(kinds[:-1])} or {kinds[-1]}"
    yield from sorted(found) or [(name, f"this folder holds no {listed} file")]


def _read(arguments: argparse.Namespace, name: str) -> Any:
    if arguments.algorithm in QUADRATIC:
        from gpusat.formula.readers.quadratic import read_quadratic

        is_graph = arguments.algorithm == "maxcut"
        return read_quadratic(name, is_graph, arguments.format, arguments.strict)
    from gpusat.formula.readers.dimacs import read, read_cnf

    return (read if arguments.algorithm in OPTIMISERS else read_cnf)(name, strict=arguments.strict)


def _folder_seed(arguments: argparse.Namespace, names: list[str]) -> int:
    """The seed of the files that have no checkpoint, wherever they come among those that do."""
    from gpusat.api.batch_subjects import subject_of
    from gpusat.engine.checkpoint.folder import stored_seed

    def identities() -> list[str]:
        found = []
        with warnings.catch_warnings():  # a file's faults are reported when its turn comes
            warnings.simplefilter("ignore", InputWarning)
            for name in names:
                with suppress(InputError, MemoryError):
                    if name != "-" and os.path.isfile(name):  # a pipe can be read only once
                        formula = _read(arguments, name)
                        found.append(subject_of(formula, arguments.algorithm).identity())
        return found

    return options.seed_or_drawn(stored_seed(arguments.checkpoint, identities))


def _run_file(
    arguments: argparse.Namespace, name: str, keywords: dict[str, Any], many: bool, in_folder: bool
) -> "BatchResult":
    from gpusat.api.batch import batch
    from gpusat.api.batch_subjects import subject_of
    from gpusat.cli.console import interruptible
    from gpusat.engine.checkpoint.folder import path_in

    formula = _read(arguments, name)
    own = {"checkpoint": arguments.checkpoint, "progress": arguments.console.progress}
    if in_folder:
        identity = subject_of(formula, arguments.algorithm).identity()
        own["checkpoint"] = path_in(arguments.checkpoint, identity)
        if os.path.exists(own["checkpoint"]):
            own["seed"] = arguments.seed  # None resumes with the checkpoint's seed
    if many and (show := arguments.console.progress):
        own["progress"] = lambda text: show(f"{os.path.basename(name)}: {text}")
    with interruptible():
        result = batch(formula, **keywords | own)
    if keywords["seed"] not in (None, result.seed):
        note = f"its checkpoint has seed {result.seed}, and other files have {keywords['seed']}"
        arguments.console.complain("warning", f"{name}: {note}")
    return replace(result, file=name)


def _show(arguments: argparse.Namespace, result: "BatchResult", follows: bool) -> None:
    from gpusat.reports.batch import text as batch_text

    if arguments.json:
        arguments.console.json(result)
    elif arguments.csv:
        arguments.console.write(batch_text.csv_row(result))
    else:
        arguments.console.write("\n" * follows + batch_text.text(result))


def _show_failure(
    arguments: argparse.Namespace, name: str, error: Exception, lengths: bool
) -> None:
    from gpusat.formula.readers.source import name_of
    from gpusat.reports.batch import text as batch_text

    message = "out of memory" if isinstance(error, MemoryError) else str(error)
    if not message.startswith(f"{name_of(name)}:"):
        message = f"{name_of(name)}: {message}"
    arguments.console.complain("error", message)
    if arguments.json:
        arguments.console.json({"file": name, "error": message})
    elif arguments.csv:
        arguments.console.write(batch_text.csv_failure(name, message, lengths))
