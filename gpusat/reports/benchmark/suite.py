"""The benchmark's fixed cases. Changing one makes its results incomparable: add a new name."""

import hashlib
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

SEED = 1


class Case(NamedTuple):
    name: str
    algorithm: str
    variables: int
    clauses: int
    options: dict[str, int]
    first_digest_trials: int  # the trials in the warm-up's first digest, which every device has


CASES = (
    Case("schoening-250", "schoening", 250, 1065, {"flips": 750}, 2048),
    Case("ppz-100", "ppz", 100, 430, {}, 2048),
    Case("ppsz-100", "ppsz", 100, 430, {"width": 3, "clause_budget": 2000}, 2048),
    Case("it-100", "it", 100, 430, {"flips": 300, "width": 3, "clause_budget": 2000}, 2048),
    Case("focused-250", "focused", 250, 1065, {"sweeps": 100}, 2048),
    Case("probsat-2000", "probsat", 2000, 8400, {"flips": 10_000}, 8),
)


def _numbers(label: str) -> Iterator[int]:
    """SHA-256 in counter mode: no platform or library release can change it."""
    for block in count():
        data = hashlib.sha256(f"{label} {block}".encode()).digest()
        yield from (int.from_bytes(data[i : i + 4], "little") for i in range(0, 32, 4))


def clauses_of(case: Case) -> list[list[int]]:
    """Uniform random 3-SAT."""
    numbers = _numbers(f"gpusat bench {case.variables} {case.clauses}")
    clauses = []
    for _ in range(case.clauses):
        clause: dict[int, int] = {}
        while len(clause) < 3:
            negative, variable = divmod(next(numbers) % (2 * case.variables), case.variables)
            clause.setdefault(variable, -(variable + 1) if negative else variable + 1)
        clauses.append(list(clause.values()))
    return clauses
