"""The benchmark's fixed cases. Changing one makes its results incomparable: add a new name."""

import hashlib
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

SEED = 1


class Case(NamedTuple):
    name: str
    algorithm: str
    variables: int
    clauses: int
    options: dict[str, Any]
    first_digest_trials: int  # the trials in the warm-up's first digest, which every device has
    family: str = "3-cnf"  # or "some wide", "spins", "couplings" or "colouring"; see `clauses_of`


QUICK_CASES = 6  # `--quick` runs only the first so many
# Together they run every kernel, and both kinds of variant of those that have two.
CASES = (
    Case("schoening-250", "schoening", 250, 1065, {"flips": 750}, 2048),
    Case("ppz-100", "ppz", 100, 430, {}, 2048),
    Case("ppsz-100", "ppsz", 100, 430, {"width": 3, "clause_budget": 2000}, 2048),
    Case("it-100", "it", 100, 430, {"flips": 300, "width": 3, "clause_budget": 2000}, 2048),
    Case("focused-250", "focused", 250, 1065, {"sweeps": 100}, 2048),
    Case("probsat-2000", "probsat", 2000, 8400, {"flips": 10_000}, 8),
    Case("focused-1000", "focused", 1000, 4260, {"sweeps": 100, "gather": True}, 2048),
    Case("focused-flips", "focused", 250, 1065, {"sweeps": 100, "flips": 2000}, 2048),
    Case("anneal-1000", "anneal", 1000, 10_000, {"sweeps": 100}, 2048, "spins"),
    Case("anneal-dense", "anneal", 100, 4000, {"sweeps": 100}, 2048, "spins"),
    Case("ddfw-2000", "ddfw", 2000, 8400, {"flips": 10_000}, 8),
    Case("random-250", "schoening", 250, 1065, {"clause_order": "random", "q0": 0.6}, 2048),
    Case("eager-100", "ppz", 100, 430, {"eager": True}, 2048),
    Case("schuler-100", "schuler", 100, 430, {}, 2048, "some wide"),
    Case("colouring-100", "constraint walk", 100, 230, {}, 2048, "colouring"),
    Case("couplings-2000", "couplings", 2000, 6000, {"sweeps": 100}, 2048, "couplings"),
    Case("couplings-dense", "couplings", 100, 4000, {"sweeps": 100}, 2048, "couplings"),
)


def _numbers(label: str) -> Iterator[int]:
    """Random numbers from SHA-256 in counter mode, which no platform or library can change."""
    for block in count():
        data = hashlib.sha256(f"{label} {block}".encode()).digest()
        yield from (int.from_bytes(data[i : i + 4], "little") for i in range(0, 32, 4))


def clauses_of(case: Case) -> list[list[int]]:
    """Uniform random clauses. For spins, couplings and colouring they are the edges."""
    numbers = _numbers(f"gpusat bench {case.variables} {case.clauses}")
    width = 2 if case.family in ("spins", "couplings", "colouring") else 3
    clauses = []
    for number in range(case.clauses):
        clause: dict[int, int] = {}
        while len(clause) < (20 if case.family == "some wide" and number < 4 else width):
            negative, variable = divmod(next(numbers) % (2 * case.variables), case.variables)
            clause.setdefault(variable, -(variable + 1) if negative else variable + 1)
        clauses.append(list(clause.values()))
    if case.family == "spins":  # a clause and its mirror image are one coupling of +1 or -1
        clauses += [[-x for x in clause] for clause in clauses]
    return clauses
