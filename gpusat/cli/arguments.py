"""Turns option declarations into flags."""

import argparse
import os
import re
import stat
import sys
from collections.abc import Iterable, Mapping
from copy import copy
from typing import Any, NoReturn

from gpusat.errors import OptionError, one_line
from gpusat.inputs.options import ASSUMPTIONS, LITERALS, SEED, THREADS, TIMEOUT, Option

_NEGATIVE_LIST = re.compile(r"-\d[-\d,\s]*|-[\d.]+(?:[eE][-+]?\d+)?")
# Help lists these first, in this order, with any flag that is required.
_EVERYDAY = "--race", "--timeout", "--seed", "--algorithm", "--output", "--device", "--json"
_OMITTED = object()  # the default of FILE


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation would stop working when a later release adds a flag.
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=formatter, **settings)

    def format_help(self) -> str:
        """With the everyday flags in a group of their own, before the others."""
        groups, flags = self._action_groups, self._optionals._group_actions
        first = [a for a in flags if a.required]
        first += [a for name in _EVERYDAY for a in flags if name in a.option_strings]
        everyday, others = copy(self._optionals), copy(self._optionals)
        everyday._group_actions = first = list(dict.fromkeys(first))
        others._group_actions, others.title = [a for a in flags if a not in first], "more options"
        shown = copy(self)
        shown._action_groups = [groups[0], everyday, others, *groups[2:]]
        return argparse.ArgumentParser.format_help(shown)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"gpusat: error: {one_line(message)} (see {self.prog} --help)\n")

    def parse(self, words: list[str]) -> argparse.Namespace:
        """As `parse_args`, but `-1,2` and `-1e5` are values, and files may come between flags."""
        joined: list[str] = []
        for word in words:
            if joined and joined[-1].startswith("--") and _NEGATIVE_LIST.fullmatch(word):
                joined[-1] += "=" + word
            else:
                joined.append(word)
        arguments = self.parse_intermixed_args(joined)
        for name, standard_input in (("file", "-"), ("files", ["-"])):
            if getattr(arguments, name, None) is _OMITTED:
                if not input_is_piped():
                    self.error("a FILE is needed, or piped input")
                setattr(arguments, name, standard_input)
        return arguments


def input_is_piped() -> bool:
    """Whether standard input is a pipe or a file. Nobody means to type a formula at a terminal."""
    try:
        return not stat.S_ISCHR(os.fstat(sys.stdin.fileno()).st_mode)
    except (AttributeError, OSError, ValueError):  # it is closed, or has been replaced in Python
        return bool(sys.stdin and not sys.stdin.closed and sys.stdin.readable())


def add_option(parser: Any, option: Option, *names: str, **settings: Any) -> None:
    """Add an option's flag. If it is omitted the value is None, or the default in `settings`."""
    parse = option.kind.parse

    def convert(text: str) -> Any:
        try:
            return option.checked(parse(text))  # type: ignore[misc]
        except OptionError as error:
            raise argparse.ArgumentTypeError(str(error).removeprefix(f"{option.name} ")) from None

    if parse is None:
        settings = {"action": "store_true", "default": None, **settings}
    else:
        settings = {"type": convert, "metavar": option.kind.metavar, **settings}
    if option.kind is LITERALS:
        settings["action"] = "extend"
    help_text = option.help.replace("%", "%%")
    parser.add_argument(*names or [option.flag], dest=option.name, help=help_text, **settings)


def add_input(parser: Parser, nargs: str | None = None, what: str = "DIMACS") -> None:
    text = f"{what}, plain or gz, bz2, xz, zst; - or nothing for piped input"
    parser.usage = f"%(prog)s FILE{'...' * bool(nargs)} [options]"
    name, count = ("files", "*") if nargs else ("file", "?")
    parser.add_argument(name, nargs=count, default=_OMITTED, metavar="FILE", help=text)
    parser.add_argument("--strict", action="store_true", help="make input warnings errors")


def add_assume(parser: Parser) -> None:
    add_option(parser, ASSUMPTIONS, "--assume")


def add_output(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")
    parser.add_argument("--quiet", "-q", action="store_true", help="no comments and no progress")


def add_device(parser: Parser, default: str = "auto") -> None:
    text = f"auto, all, cpu, cuda, or a list such as cuda:0,cuda:1 (default: {default})"
    parser.add_argument("--device", default=default, help=text)
    add_option(parser, THREADS)


def add_run(parser: Parser) -> None:
    add_option(parser, SEED)
    add_option(parser, TIMEOUT)
    add_device(parser)


def add_cluster(parser: Parser) -> None:
    parser.add_argument("--cluster", metavar="ADDRESS", help="a Dask scheduler, or local")


def add_algorithms(parser: Parser, entries: Mapping[str, Any], default: str) -> None:
    """Add `--algorithm`, every algorithm's options, and an epilog that lists each one's flags.

    Of options with one name, the last gives the flag. It must take all that the others do.
    """
    names = list(dict.fromkeys([default, *entries]))
    text = f"one of those listed below (default: {default})"
    parser.add_argument("--algorithm", "-a", choices=names, default=default, metavar="A", help=text)
    options = {option.name: option for entry in entries.values() for option in entry.options}
    group = parser.add_argument_group("options of the algorithms")
    for option in options.values():
        add_option(group, option)
    parser.set_defaults(algorithm_options=list(options))
    parser.epilog = "algorithms:\n" + "\n".join(
        f"  {name:<19}{entry.summary}"
        + (f"\n{'':<23}{' '.join(o.flag for o in entry.options)}" if entry.options else "")
        for name, entry in entries.items()
    )


def given(arguments: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those of the named arguments that the user gave, as keywords for the API."""
    values = {name: getattr(arguments, name) for name in names}
    return {name: value for name, value in values.items() if value is not None}
