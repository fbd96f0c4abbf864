"""The public interface as sets of facts. A later release may add facts, and may not lose any."""

import dataclasses
import inspect
import io
import json
import re
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import gpusat
from gpusat.cli import main
from tests.formulas import dimacs, planted, uniform

_FILES = {
    "sat.cnf": dimacs(planted(20, 80)),
    "unsat.cnf": dimacs(uniform(12, 120)),
    "broken.cnf": "p cnf 1 1\nword 0\n",
    "soft.wcnf": "h 1 2 0\n3 -1 0\n5 -2 0\n",
    "one.coo": "0 0 -1\n",
    "path.col": "p edge 3 2\ne 1 2\ne 2 3\n",
}
_BATCH_ALGORITHMS = "ppsz", "it", "hssw", "good-pairs", "indset-ppz", "focused", "probsat"
_JSON_COMMANDS = (
    "solve sat.cnf -a ppsz --seed 1 --assume 1,-1 --trials 9",
    "solve sat.cnf --seed 1 --models 2",
    "solve unsat.cnf --seed 1",
    "solve unsat.cnf -a williams",
    *(f"batch sat.cnf --trials 99 --seed 1 -a {name}" for name in _BATCH_ALGORITHMS),
    "batch sat.cnf broken.cnf --trials 99 --run-lengths",
    "batch sat.cnf --trials 99 --seed 1 -a ddfw",
    "batch soft.wcnf --trials 99 --seed 1 -a anneal --target 3",
    "sample sat.cnf --models 2 --seed 1",
    "sample sat.cnf --models 2 --seed 1 --over 1,2 -o models.npy",
    "count sat.cnf",
    "maxsat soft.wcnf",
    "maxsat soft.wcnf -a weighting --trials 9",
    "maxcut path.col",
    "qubo one.coo",
    "batch one.coo --trials 99 --seed 1 -a qubo --target -1",
    "colour path.col --colours 2",
    "bounds sat.cnf",
    "devices",
    "selftest --device cpu",
    "bench --quick --device cpu -o report.json",
    "compare report.json",
)


def output_of(line):
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(io.StringIO()), suppress(SystemExit):
        main(line.split())
    return printed.getvalue()


def _parameters(function):
    """A parameter's position matters only if a caller can pass it by position."""
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        by_position = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
        place = f"position {position}" if by_position else parameter.kind.name.lower()
        yield f"{parameter.name} ({place})"
        if parameter.default is not parameter.empty:
            yield f"{parameter.name}={parameter.default!r}"


def python_names():
    for name in gpusat.__all__:
        value = getattr(gpusat, name)
        yield name
        if not (inspect.isclass(value) and issubclass(value, Exception)):
            yield from (f"{name}: {fact}" for fact in _parameters(value))
        if inspect.isclass(value):
            yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:])
            yield from (f"{name}.{member}" for member in vars(value) if member[0] != "_")
        if dataclasses.is_dataclass(value):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(value))


def flags():
    for command in re.findall(r"^  ([a-z]+)  ", output_of("--help"), re.MULTILINE):
        text = output_of(f"{command} --help")
        yield from (
            f"{command} {flag}" for flag in re.findall(r"(?<![\w-])--?[a-z][a-z0-9-]*", text)
        )
        # The closing list gives each algorithm or family, and below it the flags that it takes.
        listing = "".join(re.split(r"^(?:algorithms|families):$", text, flags=re.MULTILINE)[1:])
        for name, taken in re.findall(r"^  (\S+) .*\n?((?: {4}.*)?)", listing, re.MULTILINE):
            yield f"{command} {name}"
            yield from (f"{command} {name} {flag}" for flag in re.findall(r"--[\w-]+", taken))


def _key_paths(value, path):
    if isinstance(value, dict):
        # A benchmark's digests are keyed by trial counts, which depend on the machine's speed.
        for key, inner in ((key, inner) for key, inner in value.items() if not key.isdigit()):
            yield f"{path}.{key}"
            yield from _key_paths(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _key_paths(inner, path + "[]")


def output_keys():
    """JSON keys, nested ones too, and the CSV columns with their places."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name, text in _FILES.items():
            Path(name).write_text(text)
        for line in _JSON_COMMANDS:
            for document in output_of(f"{line} --json").splitlines():
                yield from _key_paths(json.loads(document), line.split()[0])
        for extra in ("", " --run-lengths"):
            heading = output_of(f"batch sat.cnf --trials 9 --csv{extra}").splitlines()[0]
            yield from (f"csv{extra} {i} {name}" for i, name in enumerate(heading.split(",")))


PARTS = {"python": python_names, "flags": flags, "keys": output_keys}
