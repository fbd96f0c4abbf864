"""What other libraries' formulas hold beside their clauses, and would write to a DIMACS file."""

from collections.abc import Iterator
from typing import Any

from gpusat.errors import InputError
from gpusat.inputs.literals import as_literal, literals_in, whole_number

_VARIABLE_COUNTS = "num_variables", "nv", "number_of_variables"  # ours, PySAT's and CNFgen's


def declared_variables(formula: Any) -> int:
    """The number of variables, which may include some that no clause uses. 0 if it has none."""
    for name in _VARIABLE_COUNTS:
        if (declared := getattr(formula, name, None)) is not None:
            count = whole_number(declared() if callable(declared) else declared)
            if count is None:
                raise InputError(f"the formula's {name} must be a whole number")
            return count
    return 0


def comments(formula: Any) -> list[str]:
    if isinstance(lines := getattr(formula, "comments", None), list):  # PySAT
        return list(map(str, lines))
    if isinstance(header := getattr(formula, "header", None), dict):  # CNFgen
        return [f"c {field}: {value}" for field, value in header.items()]
    return []


def is_wcnf(formula: Any) -> bool:
    """Whether this is a PySAT WCNF."""
    return hasattr(formula, "wght") and all(hasattr(formula, a) for a in ("hard", "soft", "nv"))


def plain_clauses(formula: Any) -> Any:
    """Iterating over a PySAT CNFPlus would also give its cardinality constraints."""
    return formula.clauses if hasattr(formula, "atmosts") else formula


def at_least(formula: Any) -> Iterator[tuple[int, list[int]]]:
    """A CNFPlus's constraints: if at most k of n literals are true, at least n - k are false."""
    for number, entry in enumerate(getattr(formula, "atmosts", ()), 1):
        where = f"cardinality constraint {number}"
        if len(entry) != 2:
            raise InputError(f"{where} has weights, which are not supported")
        if (most := whole_number(entry[1])) is None:
            raise InputError(f"{where} must have a whole number as its bound")
        negated = [-as_literal(value, where) for value in literals_in(entry[0], where)]
        yield len(negated) - most, negated
