"""The members of `solve --race`, and their shares: by the formula's shape, then by their progress.

The percentages come from timing each member alone on random, combinatorial and circuit formulas.
"""

from collections.abc import Callable
from dataclasses import replace

from gpusat.engine.members import Member, Place, every_core
from gpusat.problems.sat.context import SolveContext
from gpusat.problems.sat.searches import Lockstep, Walks, cdcl, williams

CHILD_LITERALS = 50_000_000  # in all CDCL processes together, each of which copies the formula
MOST_CHILDREN = 8
# A walker that cannot get below this many false clauses keeps half its share.
FAR_FROM_A_MODEL = 32


def _by_shape(*percentages: int) -> Callable[[SolveContext, str], float]:
    """A share for each `SolveContext.shape`: small random, large random, small and large others."""
    return lambda context, name: (
        percentages[context.shape] * by_progress(context.fewest_false.get(name, 0))
    )


def by_progress(fewest_false: int) -> float:
    """A factor on a walker's share, from the fewest false clauses that it has reached.

    What it loses goes to the others, above all to CDCL, whose progress cannot be seen. Walkers are
    not compared with each other: probSAT can hover at one false clause where only ddfw succeeds.
    """
    return max(1 / (1 + (fewest_false / FAR_FROM_A_MODEL) ** 2), 0.1)


def _children(context: SolveContext) -> int:
    return min(max(CHILD_LITERALS // max(context.size, 1), 1), MOST_CHILDREN)


_NOT_GPUS = Place.CORES | Place.CLUSTER  # a GPU's thread walks far more slowly than a core
MEMBERS: tuple[Member[SolveContext], ...] = (
    Member("focused", Lockstep("focused"), _by_shape(66, 12, 22, 2), Place.ANYWHERE, every_core),
    Member("ddfw", Walks("ddfw"), _by_shape(7, 20, 32, 40), _NOT_GPUS, every_core),
    Member("probsat", Walks("probsat"), _by_shape(8, 60, 6, 10), _NOT_GPUS, every_core),
    # The published constants suit random formulas. Tight colourings need far less noise.
    Member("greedy", Walks("probsat", base=12.0), _by_shape(0, 0, 6, 15), _NOT_GPUS, every_core),
    Member("ppsz", Lockstep("ppsz", eager=True), _by_shape(1, 1, 1, 1), Place.CORES, every_core),
    Member("williams", williams, _by_shape(4, 1, 3, 2), counts_trials=False),
    Member(
        "cdcl", cdcl, _by_shape(14, 6, 30, 30), most_cores=_children, expendable=True,
        counts_trials=False,
    ),
)  # fmt: skip


def lineup(context: SolveContext) -> list[Member[SolveContext]]:
    """The members of this run. If it wants a proof, one `cdcl` writes it, and none else refutes."""
    if not context.proof:
        return list(MEMBERS)
    return [
        replace(m, most_cores=lambda _: 1, expendable=False) if m.search is cdcl else m
        for m in MEMBERS
        if m.search is not williams
    ]
