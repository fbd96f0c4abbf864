"""How a race divides the cores among its members: by the formula's shape, then by their progress.

The numbers come from timing each member alone on random, combinatorial and circuit formulas.
"""

import math

import numpy as np

from gpusat.formula.clauses import Clauses, max_width
from gpusat.problems.sat.schedule import LOCKSTEP_VARIABLES

CHILD_LITERALS = 50_000_000  # in all CDCL processes together, each of which copies the formula
MOST_CHILDREN = 8
# A walker that cannot get below this many false clauses keeps half its share.
FAR_FROM_A_MODEL = 32

_SMALL_RANDOM = {"focused": 66, "cdcl": 14, "probsat": 8, "ddfw": 7, "williams": 4, "ppsz": 1}
_LARGE_RANDOM = {"probsat": 60, "ddfw": 20, "focused": 12, "cdcl": 6, "williams": 1, "ppsz": 1}
_SMALL_OTHER = {
    "ddfw": 32,
    "cdcl": 30,
    "focused": 22,
    "probsat": 6,
    "greedy probsat": 6,
    "williams": 3,
    "ppsz": 1,
}
_LARGE_OTHER = {
    "ddfw": 40,
    "cdcl": 30,
    "greedy probsat": 15,
    "probsat": 10,
    "focused": 2,
    "williams": 2,
    "ppsz": 1,
}


def looks_random(clauses: Clauses) -> bool:
    """One width, and variable degrees whose variance is near their mean, as Poisson's is."""
    degrees = np.bincount(clauses.literals >> 1, minlength=clauses.n)
    uniform = len(clauses.literals) == max_width(clauses) * clauses.m
    return bool(uniform and degrees.mean() / 2 <= degrees.var() <= 2 * degrees.mean())


def by_shape(clauses: Clauses) -> dict[str, int]:
    """Percentages, in the order in which the members start."""
    if clauses.n <= LOCKSTEP_VARIABLES:
        return dict(_SMALL_RANDOM if looks_random(clauses) else _SMALL_OTHER)
    return dict(_LARGE_RANDOM if looks_random(clauses) else _LARGE_OTHER)


def copies(shares: dict[str, int], threads: int, clauses: Clauses, proving: bool) -> dict[str, int]:
    """How many seeds of each member run, so that it can use its share and no core is left idle."""
    children = min(max(CHILD_LITERALS // max(len(clauses.literals), 1), 1), MOST_CHILDREN)
    most, total = {"williams": 1, "cdcl": 1 if proving else children}, sum(shares.values())
    counts = {
        name: min(math.ceil(share * threads / total), most.get(name, threads))
        for name, share in shares.items()
    }
    unlimited = [name for name in shares if name not in most]
    for _ in range(threads - sum(counts[name] for name in unlimited) - counts.get("cdcl", 0)):
        counts[max(unlimited, key=lambda name: shares[name] / counts[name])] += 1
    return counts


def by_progress(fewest_false: int) -> float:
    """A factor on a walker's share, from the fewest false clauses that it has reached.

    What it loses goes to the others, above all to CDCL, whose progress cannot be seen. Walkers are
    not compared with each other: probSAT can hover at one false clause where only ddfw succeeds.
    """
    return max(1 / (1 + (fewest_false / FAR_FROM_A_MODEL) ** 2), 0.1)
