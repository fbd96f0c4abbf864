"""Options declared once, for the command line and the Python API alike. Imports nothing heavy."""

import numbers
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from gpusat.errors import OptionError, quote
from gpusat.inputs.containers import members
from gpusat.inputs.literals import as_literal, is_boolean, literals_in, whole_number
from gpusat.system.processors import usable_cores

MAX_TRIAL = (1 << 63) - 1  # a range of trials ends here at the latest


class Kind(NamedTuple):
    metavar: str
    parse: Callable[[str], Any] | None  # from the command line; None for a switch
    check: Callable[[Any], Any]  # the clean value, or ValueError saying what was expected


class Option(NamedTuple):
    name: str
    kind: Kind
    help: str

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def checked(self, value: Any) -> Any:
        try:
            return self.kind.check(value)
        except ValueError as expected:
            raise OptionError(f"{self.name} must be {expected}, not {_shown(value)}") from None


def _shown(value: Any) -> str:
    if isinstance(value, int) and value.bit_length() > 128:
        return "a number that long"
    return quote(value) if isinstance(value, str) else quote(repr(value))[1:-1]


def _whole(text: str) -> Any:
    """A count, which may be written 1e9 or 1_000; or the text, for the check to refuse."""
    if text.isascii() and text.isdigit() and len(text) < 30:
        return int(text)  # saves importing `decimal`
    from decimal import Decimal, InvalidOperation

    try:
        number = Decimal(text)
        return int(number) if number.adjusted() < 30 and number == int(number) else text
    except (InvalidOperation, ValueError, OverflowError):
        return text


def _real(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return text


def integer(low: int, high: int, metavar: str = "N") -> Kind:
    def check(value: Any) -> int:
        if type(value) is int and low <= value <= high:
            return value
        # 1e9 is as welcome in Python as on the command line, while it is exact.
        exact = isinstance(value, float) and value.is_integer() and abs(value) <= 2**53
        number = int(value) if exact else whole_number(value)
        if number is None or not low <= number <= high:
            raise ValueError(f"a whole number from {low} to {high}")
        return number

    return Kind(metavar, _whole, check)


def real(low: float, high: float, metavar: str) -> Kind:
    def check(value: Any) -> float:
        number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not number or not low <= value <= high:
            raise ValueError(f"a number from {low:g} to {high:g}")
        return float(value)

    return Kind(metavar, _real, check)


def choice(*names: str) -> Kind:
    def check(value: Any) -> str:
        if not isinstance(value, str) or value not in names:
            raise ValueError("one of " + ", ".join(names))
        return value

    return Kind("|".join(names), str, check)


def _switch(value: Any) -> bool:
    if not is_boolean(value):
        raise ValueError("True or False")
    return bool(value)


def _literals(text: str) -> list[Any]:
    return [_whole(token) for token in text.replace(",", " ").split()]


def _check_literals(value: Any) -> tuple[int, ...]:
    try:
        return tuple(as_literal(item, "") for item in literals_in(value, ""))
    except (TypeError, ValueError):
        or_mapping = "" if isinstance(value, list) else ", or a dict such as {1: True, 5: False}"
        raise ValueError(f"a list of non-zero integers{or_mapping}") from None


def _check_order(value: Any) -> tuple[int, ...]:
    try:
        return tuple(as_literal(item, "") for item in members(value, "", ordered=True))
    except (TypeError, ValueError):
        raise ValueError("a list of variables, in order") from None


def _variables(text: str) -> Any:
    return text if text == "all" else _literals(text)


def _check_variables(value: Any) -> Any:
    if isinstance(value, str) and value == "all":
        return value
    with suppress(ValueError):
        if min(variables := [as_literal(v, "") for v in members(value, "")], default=1) > 0:
            return tuple(sorted(set(variables)))
    raise ValueError("a list of variables, numbered from 1, or 'all'")


def _path(value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise ValueError("a path")
    return os.fsdecode(value)


SWITCH = Kind("", None, _switch)
PATH = Kind("FILE", str, _path)
LITERALS = Kind("LITERALS", _literals, _check_literals)
ORDER = Kind("VARIABLES", _literals, _check_order)

SEED = Option("seed", integer(0, (1 << 64) - 1), "the seed; drawn and reported if left out")
THREADS = Option("threads", integer(1, 4096), "CPU threads (default: every usable core)")
CPU_ONLY = Option("device", choice("auto", "cpu"), "this runs on the CPU only")
TIMEOUT = Option("timeout", real(0, float("inf"), "SECONDS"), "stop then, and report the work done")
TRIALS = Option("trials", integer(1, MAX_TRIAL), "how many trials to run; 1e9 is fine")
FIRST_TRIAL = Option("first_trial", integer(0, MAX_TRIAL, "T"), "the first trial's number")
MODELS = Option("models", integer(1, 10**7), "up to N distinct models; not uniform samples")
SAMPLES = Option("models", integer(1, 10**12), "how many distinct models to find; 1e6 is fine")
OVER = Option(
    "over",
    Kind("VARIABLES", _variables, _check_variables),
    "make models distinct on these, such as '1,2,5', or on all (default: the file's sampling set)",
)
ASSUMPTIONS = Option("assumptions", LITERALS, "literals that must hold, such as '1,-5'")
RACE = Option(
    "race",
    SWITCH,
    "recommended, unless a seed must give the same answer again: run all searches at once",
)
COLOURS = Option("colours", integer(2, 1024, "D"), "how many colours may be used")
PROOF = Option("proof", PATH, "write a DRAT proof here if there is no model")
SIMPLIFY = Option(
    "simplify", SWITCH, "first remove units, pure literals and duplicates, as auto does"
)
WIDTH = Option("width", integer(0, 64, "S"), "the most literals in a resolvent (default: up to 3)")
CLAUSE_BUDGET = Option(
    "clause_budget", integer(0, 10**8), "the most resolvents (default: 4m + 2000)"
)


def either(**names: Any) -> Any:
    """The value of an argument that has two names, or None if neither is given."""
    given = [v for v in names.values() if v is not None and not (type(v) is tuple and not v)]
    if len(given) > 1:
        raise OptionError(f"{' and '.join(names)} are the same, so give only one")
    return given[0] if given else None


def assumed(assumptions: Any, assume: Any) -> tuple[int, ...]:
    """`assume` is the flag's name for the same."""
    given = either(assumptions=assumptions, assume=assume)
    return () if given is None else ASSUMPTIONS.checked(given)


def seed_or_drawn(seed: Any) -> int:
    # 48 bits stay exact in JSON readers that use doubles.
    return int.from_bytes(os.urandom(6), "little") if seed is None else SEED.checked(seed)


def threads_or_cores(threads: Any) -> int:
    if threads is not None:
        return THREADS.checked(threads)
    return usable_cores()
