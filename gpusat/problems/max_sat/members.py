"""The searches of `maxsat`, and its options. Imports nothing heavy."""

import math
from typing import TYPE_CHECKING

from gpusat.engine.members import Member, Place, search_in
from gpusat.inputs.options import Option, choice, integer
from gpusat.problems.max_sat.shares import share

if TYPE_CHECKING:
    from gpusat.problems.max_sat.context import MaxsatContext

CDCL_DELAY_SECONDS = 1.0  # without a model of the hard clauses, before Kissat is asked for one
RACE_DELAY_SECONDS = 0.2  # the same in a race, which asks all the searches of `solve --race`


def _can_improve(context: "MaxsatContext") -> bool:
    """False at cost 0, unless the work that each search needs to get there decides the winner."""
    return context.results.cost > 0 or context.request.counts_work


def lacks_a_model(context: "MaxsatContext") -> bool:
    delay = RACE_DELAY_SECONDS if context.request.race else CDCL_DELAY_SECONDS
    return context.results.best is None and context.control.seconds >= delay


def _has_a_bound(context: "MaxsatContext") -> bool:
    """Whether `lsu` may begin. In a race, `polosat` makes the same search for a first model."""
    return context.results.best is not None or context.request.algorithm != "auto"


def _copies(context: "MaxsatContext") -> float:
    return math.inf if context.request.shares_solutions else 1


# In the order that breaks ties between them.
MEMBERS: tuple[Member["MaxsatContext"], ...] = (
    WILLIAMS := Member(
        "williams",
        search_in(f"{__package__}.williams.member"),
        share,
        summary="branch and bound with component caching; proves an optimum",
    ),
    Member(
        "weighting",
        search_in(f"{__package__}.weighting.member"),
        share,
        most_cores=_copies,
        wanted=_can_improve,
        summary="clause-weighting walkers, as in NuWLS and SPB-MaxSAT",
    ),
    Member(
        "anneal",
        search_in(f"{__package__}.annealing"),
        share,
        Place.ANYWHERE,
        most_cores=lambda context: math.inf if context.devices.includes_cpu else 0,
        parallel=True,
        wanted=_can_improve,
        summary="simulated annealing in lockstep, on any device",
    ),
    Member(
        "polosat",
        search_in(f"{__package__}.sat_based.polosat"),
        share,
        most_cores=_copies,
        summary="local search with a SAT solver, for industrial problems; joins auto under --race",
    ),
    Member(
        "lsu",
        search_in(f"{__package__}.sat_based.lsu"),
        share,
        wanted=_has_a_bound,
        summary="linear search with a totalizer; proves an optimum, and joins auto under --race",
    ),
    Member(
        "rc2",
        search_in(f"{__package__}.rc2"),
        share,
        expendable=True,
        counts_trials=False,
        wanted=_can_improve,
        summary="PySAT's core-guided search; proves an optimum, and joins auto under --race",
    ),
    Member(
        "cdcl",
        search_in(f"{__package__}.first_model"),
        share,
        expendable=True,
        counts_trials=False,
        wanted=lacks_a_model,
    ),
)
NAMED = {member.name: member for member in MEMBERS if member.summary}

ALGORITHM = Option("algorithm", choice("auto", *NAMED), "one of those listed below (default: auto)")
TARGET = Option("target", integer(0, (1 << 63) - 2, "COST"), "stop at this cost or a lower one")


def lineup(algorithm: str) -> list[Member["MaxsatContext"]]:
    """The members that may run under this algorithm: itself, and the helpers that have no name."""
    return [
        member for member in MEMBERS if algorithm in ("auto", member.name) or not member.summary
    ]
