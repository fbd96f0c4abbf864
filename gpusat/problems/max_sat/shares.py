"""How the searches of `maxsat` share the cores. Imports nothing heavy."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gpusat.problems.max_sat.context import MaxsatContext

# Outside a race `williams` has over half of a core, so a proof is never twice as slow.
_PROOF_SHARE, _LEADER_SHARE, _FOLLOWER_SHARE, _CDCL_SHARE = 58, 34, 8, 25
_LOCAL_SEARCHES = "weighting", "anneal"
_FIRST_ON_A_HUGE_FORMULA = "weighting", "polosat", "cdcl"

# In a race a search has this share just after a gain, and then ever less, down to its floor.
_FULL_SHARE, _FLOOR, _FLOOR_WITHOUT_A_GAIN = 40, 4, 1
_RC2_FLOOR, _SMALL_PROOF_FLOOR = 5, 30
_SMALL_VARIABLES = 200  # up to which branch and bound often finishes
_TRIAL_SECONDS, _TRIAL_LITERALS = (
    0.3,
    1_000_000,
)  # a search's time to show a gain; and a second more
_MOST_SOFT_FOR_LSU = 20_000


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
    return factor * (_by_gains if request.race else _without_a_race)(context, name)


def _without_a_race(context: "MaxsatContext", name: str) -> float:
    """After `williams`, most goes to the local search that lowered the cost last."""
    if name == "williams":  # until there is a model, `cdcl` may want a share too
        return _PROOF_SHARE * (1 if context.results.best else 1.6)
    if name not in _LOCAL_SEARCHES:
        return 0
    leader = max(_LOCAL_SEARCHES, key=lambda name: context.results.gained_at.get(name, -math.inf))
    if leader == "weighting" and context.all_soft:  # `anneal` starts slower, but often wins
        return (_LEADER_SHARE + _FOLLOWER_SHARE) / 2
    return _LEADER_SHARE if name == leader else _FOLLOWER_SHARE


def _by_gains(context: "MaxsatContext", name: str) -> float:
    """A search whose last gain came at a third of the run so far keeps a ninth of a full share."""
    results, trial = context.results, _TRIAL_SECONDS + context.size / _TRIAL_LITERALS
    gained = max(results.gained_at.get(name, -math.inf) - context.began, 0)
    recent = _FULL_SHARE * ((gained + trial) / (context.seconds + trial)) ** 2
    floor = _FLOOR if gained else _FLOOR_WITHOUT_A_GAIN
    if name == "rc2":  # its gains are lower bounds, which count once they near the cost
        return _RC2_FLOOR + recent * (results.lower_bound / max(results.cost, 1)) ** 2
    if name == "williams":
        is_small = context.problem.clauses.n <= _SMALL_VARIABLES
        return _SMALL_PROOF_FLOOR if is_small else (floor + recent) / 2
    if name == "anneal":  # it does not go on from the best model, so its gains come late
        return _FLOOR + recent if context.all_soft or gained else (floor + recent) / 4
    if name == "lsu" and context.soft_clauses > _MOST_SOFT_FOR_LSU:
        return 0
    return floor + recent
