"""The searches for a low energy, and their shares of the cores. Imports nothing heavy."""

from typing import TYPE_CHECKING

from gpusat.engine.members import Member, Place, search_in

if TYPE_CHECKING:
    from gpusat.problems.ising.context import IsingContext

_LEADER_SHARE, _FOLLOWER_SHARE = 85, 15
_MANY_NEIGHBOURS = 100  # of a variable: lockstep pays for each at every visit, and `tabu` leads
_DENSE, _SPARSEST = 4, 1000  # variables for each neighbour; a step of `tabu` looks at them all
_LARGE = 1 << 20  # variables in all the terms
_MOST_COPIED = 1 << 25  # variables and factors in all copies of a search, which bounds the memory


def _suits_tabu(context: "IsingContext", sparsest: int = _SPARSEST) -> bool:
    return context.quadratic and context.terms.n**2 <= sparsest * context.size


def first_leader(context: "IsingContext") -> str:
    if context.algorithm != "auto":
        return context.algorithm
    is_crowded = context.size >= _MANY_NEIGHBOURS * context.terms.n
    return TABU.name if is_crowded and _suits_tabu(context) else ANNEAL.name


def _share(context: "IsingContext", name: str) -> float:
    """Most goes to the search that was first to the least cost."""
    if context.algorithm != "auto":
        return 100 * (name == context.algorithm)
    if name == TABU.name and not _suits_tabu(context):
        return 0
    return _LEADER_SHARE if context.best and context.best.algorithm == name else _FOLLOWER_SHARE


def _copies(context: "IsingContext") -> int:
    return max(_MOST_COPIED // (8 * context.terms.n + context.size), 1)


def _annealing_cores(context: "IsingContext") -> int:
    """None for a large dense model, whose tables alone would cost `tabu` seconds.

    But a race with a limit on trials lasts only as long as `anneal` does.
    """
    may_yield = context.algorithm == "auto" and not context.limits_trials
    yields = may_yield and _suits_tabu(context, _DENSE) and context.size > _LARGE
    return 0 if yields or not context.devices.includes_cpu else _copies(context)


MEMBERS: tuple[Member["IsingContext"], ...] = (
    ANNEAL := Member(
        "anneal",
        search_in(f"{__package__}.annealing"),
        _share,
        Place.ANYWHERE,
        most_cores=_annealing_cores,
        summary="population annealing in lockstep, on any device, with crossover",
    ),
    TABU := Member(
        "tabu",
        search_in(f"{__package__}.tabu"),
        _share,
        most_cores=_copies,
        counts_trials=False,
        summary="iterated tabu search, for dense problems and large penalties",
    ),
)
NAMED = {member.name: member for member in MEMBERS}
