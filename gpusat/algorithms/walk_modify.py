"""Walk&Modify (thesis 5.3): Modify from every assignment that RandomWalk passes."""

from gpusat.algorithms.builder import Builder
from gpusat.algorithms.it import plan_for_both
from gpusat.algorithms.plan import Plan
from gpusat.errors import OptionError
from gpusat.formula.clauses import Clauses
from gpusat.formula.preprocessing.resolve import resolve
from gpusat.system.control import Control

MOST_FLIPS = 1 << 31  # each flip is an iteration of the loop, and those are numbered in 32 bits


def prepare(
    clauses: Clauses, control: Control, flips: int | None = None, clause_order: str = "sweep",
    **resolution: int,
) -> Plan:  # fmt: skip
    flips = 3 * clauses.n if flips is None else flips
    if flips > MOST_FLIPS:
        raise OptionError(f"walk-modify makes at most {MOST_FLIPS} flips in a trial")
    closure = resolve(clauses, control, **resolution)
    trial = Builder(clauses.n, flips)
    y, modified, z = trial.start(), trial.reserve(clauses.n), trial.reserve(clauses.n)
    order = trial.order()
    # Modify leaves a model unchanged, so y needs no check of its own. The extra iteration runs
    # Modify after the last flip; its walk has no budget left.
    with trial.repeat(flips + 1):
        trial.modify(closure.clauses, order, y, modified)
        trial.check(clauses, modified, result=z)
        trial.walk(clauses, y, clause_order, one_flip=True)
    return plan_for_both(trial.finish(z), clauses, closure, clause_order)
