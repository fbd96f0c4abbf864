"""What the results of searches have in common."""

import warnings
from dataclasses import fields
from itertools import islice
from typing import Any

from gpusat.exact.outcome import UNKNOWN, UNSATISFIABLE

MOST_SHOWN, FIRST_SHOWN = 20, 6  # items of a container in a repr; and of one that has more


def _shortened(value: Any) -> str:
    if type(value) not in (tuple, list, dict) or not value:
        return repr(value)
    kept = list(islice(value, len(value) if len(value) <= MOST_SHOWN else FIRST_SHOWN))
    if isinstance(value, dict):
        items = [f"{key!r}: {_shortened(value[key])}" for key in kept]
    else:
        items = list(map(_shortened, kept))
    items += [f"... {len(value) - len(kept):,} more"] * (len(kept) < len(value))
    brackets, comma = repr(type(value)()), "," * (len(items) == 1 and isinstance(value, tuple))
    return brackets[0] + ", ".join(items) + comma + brackets[1]


class Result:
    """A dataclass whose repr has only the first items of each long container."""

    def __repr__(self) -> str:
        names = (field.name for field in fields(self) if field.repr)  # type: ignore[arg-type]
        shown = (f"{name}={_shortened(getattr(self, name))}" for name in names)
        return f"{type(self).__name__}({', '.join(shown)})"


class Answer(Result):
    """A result that may show whether there is a model."""

    @property
    def satisfiable(self) -> bool | None:
        """True if there is a model, False if there is none, and None if the run did not tell."""
        status = self.status  # type: ignore[attr-defined]
        return None if status == UNKNOWN else status != UNSATISFIABLE

    def __bool__(self) -> bool:
        # PySAT's `solve` returns a bool, so its users write `if solve(...)`. Released programs may
        # rely on every result being true, so the value stays.
        if not self.satisfiable:
            warn_of_truth_test(self, "`.satisfiable`")
        return True


def warn_of_truth_test(result: object, instead: str) -> None:
    message = f"a {type(result).__name__} is always true, whatever the answer; test {instead}"
    warnings.warn(message, RuntimeWarning, stacklevel=3)
