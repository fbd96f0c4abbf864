"""What other libraries' formulas hold beside their clauses, and would write to a DIMACS file."""

from typing import Any

from gpusat.errors import InputError
from gpusat.inputs.literals import whole_number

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


def refuse_cardinality(formula: Any) -> None:
    if getattr(formula, "atmosts", None) or getattr(formula, "atms", None):
        raise InputError("cardinality constraints are not supported; encode them as clauses")
