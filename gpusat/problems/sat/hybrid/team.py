"""The members that XORs and cardinality constraints add to `solve --race`."""

from itertools import count

import numpy as np

from gpusat.engine.members import Member, Slot, every_core
from gpusat.exact import gauss
from gpusat.formula.clauses import Clauses
from gpusat.formula.hybrid.parts import only_clauses
from gpusat.formula.hybrid.reduction import Reduction
from gpusat.formula.preprocessing.simplify import simplify
from gpusat.formula.transform import with_rows
from gpusat.problems.sat.context import SolveContext
from gpusat.problems.sat.hybrid.walker import FEWEST, Walker
from gpusat.problems.sat.members import by_progress
from gpusat.problems.sat.search_state import FoundModel
from gpusat.problems.sat.searches import TRIALS_APART
from gpusat.program.arrays import Array

LARGE, MANY_SOLVED = 2_000_000, 8  # literals; variables


class Team:
    """The members that a formula with XORs or cardinality constraints adds to the race.

    `gauss` reduces the formula first. What that achieves decides who goes on, and with what share.
    """

    def __init__(self, context: SolveContext) -> None:
        self._parts = context.parts or only_clauses(context.clauses)
        self._walker: Walker | None = None
        # A large formula's reduction takes seconds, in which the others must be able to finish.
        self._shares = dict.fromkeys(("gauss", "hybrid"), 400.0 if context.size < LARGE else 40.0)

    def join(
        self, others: list[Member[SolveContext]], in_xors: float
    ) -> list[Member[SolveContext]]:
        def share(context: SolveContext, name: str) -> float:
            return self._shares[name] * by_progress(context.fewest_false.get(name, 0))

        return [
            *others,
            Member("gauss", self._gauss, share, expendable=True, counts_trials=False),
            Member("hybrid", self._walk, share, most_cores=every_core, wanted=self._walks),
        ]

    def _walks(self, context: SolveContext) -> bool:
        return self._walker is not None

    def _gauss(self, context: SolveContext, slot: Slot) -> None:
        reduction, given = Reduction(self._parts), self._parts
        gone = reduction.joined + reduction.solved
        if not reduction.is_settled and (context.parts or 10 * gone >= given.clauses.n):
            walker = Walker(reduction)
            self._shares["hybrid"] = 400 if walker.is_polynomial else 40
            self._walker = walker
        if reduction.is_settled or reduction.solved >= MANY_SOLVED:
            self._shares["gauss"] = 100
            outcome = gauss.finish(reduction, slot.control)
            if outcome.values is not None:
                outcome = outcome._replace(values=_extended(outcome.values, context.clauses))
            elif context.proof:  # only `cdcl` may refute it then
                return
            found = context.state.blank()
            found.conclude(outcome, slot.name, {})
            context.publish(found)

    def _walk(self, context: SolveContext, slot: Slot) -> None:
        walker = self._walker
        assert walker
        own, fewest, unpaid = walker.new_walk(), context.fewest_false, 0
        for trial in count(slot.copy * TRIALS_APART):
            for flips in walker.run(own, context.seed, trial):
                found = context.state.blank()
                trials, unpaid = divmod(unpaid + flips, context.flips_per_trial)
                found.flips, found.trials = flips, context.grant(trials)
                if (values := walker.model(own)) is not None:
                    values = _extended(values, context.clauses)
                    found.add(FoundModel(values, slot.name, "cpu", trial, {}))
                least = int(own.numbers[FEWEST])
                fewest[slot.name] = min(least, fewest.get(slot.name, least))
                if context.publish(found) or context.trials_left == 0 or slot.control.stopped():
                    return


def _extended(values: Array, encoding: Clauses) -> Array:
    """A model of the formula as read, with the values of the variables that encode it."""
    if len(values) == encoding.n:
        return values
    units = 2 * np.arange(len(values)) + ~values
    return simplify(with_rows(encoding, units[:, None]), keep_models=True).fixed
