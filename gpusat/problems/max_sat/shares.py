"""How the searches of `maxsat` share the cores. Imports nothing heavy."""

from typing import TYPE_CHECKING, NamedTuple

from gpusat.system.control import now

if TYPE_CHECKING:
    from gpusat.problems.max_sat.context import MaxsatContext

# Outside a race `williams` has over half of a core, so a proof is never twice as slow.
_PROOF_SHARE, _LEADER_SHARE, _FOLLOWER_SHARE, _CDCL_SHARE = 58, 34, 8, 25
_LOCAL_SEARCHES = "weighting", "anneal"
_FIRST_ON_A_HUGE_FORMULA = "weighting", "polosat"

# In a race, the search with the latest gain has a full share.
_FULL_SHARE, _LEAST = 40, 0.02
_FADING = 0.85  # of a search's share, with each gain of another
_TRIAL_SECONDS, _TRIAL_LITERALS = 0.2, 2_000_000  # the time to show a gain; and for a second more
# When all have stalled, the last gain says less about the next, and shares move towards these.
_STALLED = {"williams": 0.1, "weighting": 0.4, "anneal": 0, "polosat": 0.4, "lsu": 0.4, "rc2": 1.3}
_MOST_STALLED = 0.6
_PARTNERS, _PARTNER_PART = {"polosat": "lsu", "lsu": "polosat"}, 0.6  # they suit the same problems
_LIKELY_PROOF = 4  # full shares, which leave `williams` as much of a core as it has outside a race
_SMALL_VARIABLES, _SMALL_LITERALS = 150, 20_000
_MOST_SOFT_FOR_LSU = 20_000
_NEARLY_SAT = 2000  # times the cost, in soft clauses


class Gain(NamedTuple):
    """A search's last improvement of either bound."""

    number: int  # how often the cost had fallen by then
    time: float


NO_GAIN = Gain(0, 0)


def share(context: "MaxsatContext", name: str) -> float:
    request = context.request
    if name == "cdcl":  # in a race, all the searches of `solve` stand in for it
        return _CDCL_SHARE * (request.wants_a_first_model and not request.race)
    if name == "williams" and context.williams is None:
        return 0
    if request.algorithm != "auto":
        return _FULL_SHARE
    # On a huge formula, the searches that find a first model go first.
    waits = context.problem.is_huge and not context.results.best
    factor = 1 / 30 if waits and name not in _FIRST_ON_A_HUGE_FORMULA else 1
    return factor * (_in_a_race if request.race else _without_a_race)(context, name)


def _without_a_race(context: "MaxsatContext", name: str) -> float:
    """After `williams`, most goes to the local search that lowered the cost last."""
    if name == "williams":  # until there is a model, `cdcl` may want a share too
        return _PROOF_SHARE * (1 if context.results.best else 1.6)
    if name not in _LOCAL_SEARCHES:
        return 0
    leader = max(_LOCAL_SEARCHES, key=lambda name: context.results.gains.get(name, NO_GAIN))
    if leader == "weighting" and context.all_soft:  # `anneal` starts slower, but often wins
        return (_LEADER_SHARE + _FOLLOWER_SHARE) / 2
    return _LEADER_SHARE if name == leader else _FOLLOWER_SHARE


def _in_a_race(context: "MaxsatContext", name: str) -> float:
    if name == "lsu" and context.soft_clauses > _MOST_SOFT_FOR_LSU:
        return 0
    latest = _seconds(context, context.results.latest_gain.time) / _seconds(context, now())
    stalled = _MOST_STALLED * max(1 - 2 * latest, 0)  # from twice the time of the latest gain
    earned = (1 - stalled) * _earned(context, name) + stalled * _STALLED[name]
    if name in _PARTNERS and context.all_soft:  # then any flip gives a model, and is far cheaper
        earned /= 4
    return _FULL_SHARE * max(earned, _by_shape(context, name), _LEAST)


def _earned(context: "MaxsatContext", name: str) -> float:
    results, recency = context.results, _recency(context, name)
    if name == "rc2":  # its gains are lower bounds, which count once they near the cost
        return 0.2 + 2 * recency * (results.lower_bound / max(results.cost, 1)) ** 3
    if name in _PARTNERS:
        return max(recency, _PARTNER_PART * _recency(context, _PARTNERS[name]))
    if name == "anneal" and not (context.all_soft or name in results.gains):
        return recency / 4
    return recency / 2 if name == "williams" else recency


def _by_shape(context: "MaxsatContext", name: str) -> float:
    """The least part of a full share, for a search that suits the problem but gains late."""
    if name == "williams":
        assert context.williams
        is_narrow = context.williams.is_narrow
        if is_narrow or context.problem.clauses.n <= _SMALL_VARIABLES:
            return _LIKELY_PROOF
        return float(is_narrow is None and context.size <= _SMALL_LITERALS)  # to find that out
    if not context.all_soft:
        return 0
    if _NEARLY_SAT * context.results.cost < context.soft_weight:  # then it has few cores
        return 3 * (name == "rc2")
    return 0.7 * (name in _LOCAL_SEARCHES)


def _recency(context: "MaxsatContext", name: str) -> float:
    """1 for the search with the latest gain. It fades with the number and time of later ones."""
    own, latest = context.results.gains.get(name, NO_GAIN), context.results.latest_gain
    later = latest.time if own.time > context.began else now()
    earlier = min(_seconds(context, own.time) / _seconds(context, later), 1)
    return _FADING ** (latest.number - own.number) * earlier**2


def _seconds(context: "MaxsatContext", time: float) -> float:
    """From the race's start to that time, plus what every search is given to show a gain."""
    return max(time - context.began, 0) + _TRIAL_SECONDS + context.size / _TRIAL_LITERALS
