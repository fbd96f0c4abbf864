"""The searches of `maxsat`, their shares of the cores, and its options. Imports nothing heavy."""

import math
from typing import TYPE_CHECKING

from gpusat.engine.members import Member, Place, search_in
from gpusat.inputs.options import Option, choice, integer

if TYPE_CHECKING:
    from gpusat.problems.max_sat.context import MaxsatContext

CDCL_DELAY_SECONDS = 1.0  # without a model of the hard clauses, before Kissat is asked for one
# Outside a race `williams` has over half of a core, so a proof is never twice as slow.
_PROOF_SHARE, _RACING_PROOF_SHARE = 58, 25
_LEADER_SHARE, _FOLLOWER_SHARE = 34, 8  # of the local searches


def _unless_waiting(context: "MaxsatContext") -> float:
    """A factor on a share: on a huge formula, the searches that find a first model go first."""
    return 1 / 30 if context.problem.is_huge and context.results.best is None else 1


def _williams_share(context: "MaxsatContext", name: str) -> float:
    if context.williams is None:
        return 0
    # Until there is a model, `cdcl` may want a share too.
    alone = _PROOF_SHARE * (1 if context.results.best else 1.6)
    return (_RACING_PROOF_SHARE if context.request.race else alone) * _unless_waiting(context)


def _local_search_share(context: "MaxsatContext", name: str) -> float:
    """Most goes to the local search that lowered the cost last, and at first to `weighting`."""
    local = [member.name for member in MEMBERS if member.share is _local_search_share]
    leader = max(local, key=lambda name: -context.results.lowered_to.get(name, math.inf))
    share: float = _LEADER_SHARE if name == leader else _FOLLOWER_SHARE
    if leader == WEIGHTING.name and context.all_soft:  # `anneal` starts slower, but often wins
        share = (_LEADER_SHARE + _FOLLOWER_SHARE) / 2
    return share if name == WEIGHTING.name else share * _unless_waiting(context)


def _rc2_share(context: "MaxsatContext", name: str) -> float:
    joins = context.request.race or context.request.algorithm == name
    return _RACING_PROOF_SHARE * joins * _unless_waiting(context)


def _cdcl_share(context: "MaxsatContext", name: str) -> float:
    request = context.request
    has_walkers = request.algorithm in ("auto", WEIGHTING.name)
    return _RACING_PROOF_SHARE * (has_walkers and request.shares_solutions)


def _can_improve(context: "MaxsatContext") -> bool:
    """False at cost 0, unless the work that each search needs to get there decides the winner."""
    return context.results.cost > 0 or context.request.counts_work


def _lacks_a_model(context: "MaxsatContext") -> bool:
    return context.results.best is None and context.control.seconds >= CDCL_DELAY_SECONDS


# In the order that breaks ties between them.
MEMBERS: tuple[Member["MaxsatContext"], ...] = (
    WILLIAMS := Member(
        "williams",
        search_in(f"{__package__}.williams.member"),
        _williams_share,
        summary="branch and bound with component caching; proves an optimum",
    ),
    WEIGHTING := Member(
        "weighting",
        search_in(f"{__package__}.weighting.member"),
        _local_search_share,
        most_cores=lambda context: math.inf if context.request.shares_solutions else 1,
        wanted=_can_improve,
        summary="clause-weighting walkers, as in NuWLS and SPB-MaxSAT",
    ),
    Member(
        "anneal",
        search_in(f"{__package__}.annealing"),
        _local_search_share,
        Place.ANYWHERE,
        most_cores=lambda context: math.inf if context.devices.includes_cpu else 0,
        parallel=True,
        wanted=_can_improve,
        summary="simulated annealing in lockstep, on any device",
    ),
    Member(
        "rc2",
        search_in(f"{__package__}.rc2"),
        _rc2_share,
        expendable=True,
        counts_trials=False,
        wanted=_can_improve,
        summary="PySAT's core-guided search; proves an optimum, and joins auto under --race",
    ),
    Member(
        "cdcl",
        search_in(f"{__package__}.first_model"),
        _cdcl_share,
        expendable=True,
        counts_trials=False,
        wanted=_lacks_a_model,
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
