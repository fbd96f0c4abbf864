"""The warning for a formula whose comments weigh its literals, where that cannot be honoured."""

import warnings

from gpusat.errors import InputError, InputWarning
from gpusat.formula.cnf import Formula
from gpusat.formula.marks import WEIGHTED


def warn_of_weights(
    formula: object, command: str, name: str = "the formula", strict: bool = False
) -> None:
    """Warn if this is a formula with literal weights, or under `strict` refuse it."""
    if isinstance(formula, Formula) and WEIGHTED in formula._counting:
        text = f"{name} has literal weights, which {command} ignores"
        if strict:
            raise InputError(text)
        warnings.warn(text, InputWarning, stacklevel=3)
