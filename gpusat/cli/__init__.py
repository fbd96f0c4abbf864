"""The `gpusat` command. Each subcommand is a module with `configure(parser)` and `run(arguments)`.

Nothing heavy is imported until a subcommand runs, so that help and usage errors come at once.
"""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from gpusat import __version__
from gpusat.cli.arguments import Parser, input_is_piped
from gpusat.errors import GpusatError, OptionError, one_line

COMMANDS = {
    "solve": "find a model, or show that there is none",
    "batch": "run a fixed number of trials and measure their success",
    "sample": "find many distinct models",
    "count": "count the models exactly",
    "maxsat": "leave the least weight of soft clauses false",
    "maxcut": "find a large cut of a weighted graph",
    "qubo": "find a low energy of a QUBO or Ising problem",
    "colour": "colour a graph; also spelled color",
    "bounds": "show what each algorithm is proved to do on a formula",
    "generate": "write a seeded formula",
    "bench": "measure each device on a fixed suite, and write a report",
    "compare": "set benchmark reports side by side, and check their digests",
    "devices": "list the devices that can be used",
    "selftest": "check every device against the CPU and against known digests",
    "compile": "compile every CPU kernel now, so that no later run has to",
}
# These print an `s` line however early they are stopped, because scripts look for one.
_WITH_STATUS = {
    f"gpusat.cli.{name}"
    for name in ("solve", "sample", "count", "maxsat", "maxcut", "qubo", "colour")
}


def _overview() -> Parser:
    listing = "\n".join(f"  {name:<10}{summary}" for name, summary in COMMANDS.items())
    parser = Parser(
        prog="gpusat",
        usage="gpusat COMMAND [options]\n       gpusat FILE [options]    (the same as: solve FILE)",
        description=f"A restart engine for SAT, on GPUs and CPUs.\n\ncommands:\n{listing}",
        epilog="gpusat COMMAND --help describes a command.",
    )
    parser.add_argument("--version", action="version", version=f"gpusat {__version__}")
    return parser


def _parse(words: list[str]) -> argparse.Namespace:
    if not words and input_is_piped():
        words = ["solve"]
    if not words or words[0] in ("-h", "--help", "--version"):
        _overview().parse_args(words[:1])
        _overview().error("a command or a file is needed")
    if words[0] == "color" and not os.path.isfile("color"):
        words = ["colour", *words[1:]]
    if words[0] not in COMMANDS:
        if words[0].isalpha() and not os.path.exists(words[0]):
            _overview().error(f"{words[0]} is not a file, nor one of {', '.join(COMMANDS)}")
        words = ["solve", *words]
    module = import_module(f"gpusat.cli.{words[0]}")
    summary = COMMANDS[words[0]]
    parser = Parser(prog=f"gpusat {words[0]}", description=f"{summary[0].upper()}{summary[1:]}.")
    parser.set_defaults(run=module.run, json=False, quiet=False)
    module.configure(parser)
    return parser.parse(words[1:])


def main(argv: Sequence[str] | None = None) -> int:
    status = _main(argv)
    # The module may be unused, or still being imported by another thread.
    abandoned = getattr(sys.modules.get("gpusat.system.detach"), "has_abandoned_work", None)
    if argv is None and abandoned and abandoned():
        os._exit(status)  # the output has been flushed
    return status


def _main(argv: Sequence[str] | None) -> int:
    # Nothing here multiplies matrices, and starting BLAS threads costs time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if exits := argv is None:
        gc.set_threshold(100_000)  # imports make many objects, and hardly any garbage
    try:
        arguments = _parse(list(sys.argv[1:] if argv is None else argv))
        return _run(arguments, exits)
    except GpusatError as error:
        return _fail(error, 2 if isinstance(error, OptionError) else 1)
    except MemoryError:
        return _fail("out of memory", 1)
    except (ImportError, RuntimeError) as error:
        # Under a memory limit, loading a library or starting a thread fails with these errors.
        if "failed to map segment" in str(error):
            return _fail("out of memory", 1)
        if "can't start new thread" in str(error):
            return _fail("cannot start another thread; use fewer --threads, or more memory", 1)
        raise
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    except OSError as error:
        # Python flushes standard output again at exit; that must not fail a second time.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return 141 if isinstance(error, BrokenPipeError) else _fail(error, 1)
    finally:
        if exits:
            gc.freeze()  # or Python would search every object for garbage as it exits


def _run(arguments: argparse.Namespace, exits: bool) -> int:
    from gpusat.cli import signals
    from gpusat.cli.console import reporting
    from gpusat.system.control import Stopped

    with reporting(arguments):
        try:
            with signals.handled(exits):
                status = arguments.run(arguments)
                if sys.stdout is not None:
                    sys.stdout.flush()
                return status
        except (KeyboardInterrupt, Stopped):
            wants_status = arguments.run.__module__ in _WITH_STATUS and not arguments.json
            if wants_status and not arguments.console.has_status:
                arguments.console.write("s UNKNOWN")
            raise KeyboardInterrupt from None


def _fail(reason: object, status: int) -> int:
    from gpusat.cli.console import to_stderr

    to_stderr(f"gpusat: error: {one_line(reason)}\n")
    return status
