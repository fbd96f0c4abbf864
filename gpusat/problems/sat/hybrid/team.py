"""The members that XORs and cardinality constraints add to `solve --race`."""

from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from gpusat.algorithms.spins import parity
from gpusat.backends.tally import Tally
from gpusat.engine.members import Member, Slot, every_core
from gpusat.exact import gauss
from gpusat.formula.clauses import Clauses
from gpusat.formula.hybrid.parts import Parts, only_clauses
from gpusat.formula.hybrid.reduction import Reduction
from gpusat.formula.preprocessing.simplify import simplify
from gpusat.formula.transform import with_rows
from gpusat.problems.sat.context import SolveContext
from gpusat.problems.sat.hybrid.walker import FEWEST, Walker
from gpusat.problems.sat.members import by_progress
from gpusat.problems.sat.search_state import FoundModel, SearchState
from gpusat.problems.sat.searches import TRIALS_APART, Lockstep, Walks
from gpusat.program.arrays import Array
from gpusat.program.stages import Program
from gpusat.system.control import Control, now, pausing_for

PATIENCE_SECONDS = 5
MOSTLY = 0.9  # of the clauses: with so many in XORs, searches on plain clauses have little chance
FEW_VARIABLES = 20_000  # of such a formula, which is then reduced before the others set up
LARGE = 1_000_000  # literals, whose reduction takes so long that the others must go on meanwhile
MANY_SOLVED = 8  # variables: then the reduced formula is worth a Kissat of its own
MANY_GONE = 0.3  # of the variables: then it is worth a walker, which circuits' adders are not


class Team:
    """`gauss` reduces the formula. What that achieves decides who goes on, and with what share.

    The shares are beside the other members', which add up to 100.
    """

    def __init__(self, context: SolveContext, in_xors: float) -> None:
        self._parts = context.parts or only_clauses(context.clauses)
        self._anneals = in_xors > MOSTLY and parity.fits(self._parts.xors, context.clauses)
        self._is_mostly_encoding = context.clauses.n > 2 * self._parts.clauses.n
        self._walker: Walker | None = None
        reducing = 2000 if in_xors > MOSTLY else 400 if context.size < LARGE else 30
        self._shares = {"gauss": reducing, "hybrid": 400}
        self._reduction: Reduction | None = None
        if in_xors > MOSTLY and context.clauses.n <= FEW_VARIABLES:
            with pausing_for(context.control):
                self._reduction = Reduction(self._parts)
            if self._reduction.is_settled:
                _finish(self._reduction, context, context.control)

    def join(self, others: list[Member[SolveContext]]) -> list[Member[SolveContext]]:
        def share(context: SolveContext, name: str) -> float:
            return self._shares[name] * by_progress(context.fewest_false.get(name, 0))

        if self._is_mostly_encoding:  # `hybrid` walks far better on the constraints themselves
            others = [member for member in others if not isinstance(member.search, Walks)]
        if self._anneals:
            annealing = partial(replace, name="xor-anneal", search=_Annealing(self._parts))
            others = [annealing(m) if m.name == "focused" else m for m in others]
        return [
            *others,
            Member("gauss", self._gauss, share, expendable=True, counts_trials=False),
            Member("hybrid", self._walk, share, most_cores=every_core, wanted=self._walks),
        ]

    def _walks(self, context: SolveContext) -> bool:
        return self._walker is not None

    def _gauss(self, context: SolveContext, slot: Slot) -> None:
        reduction = self._reduction or Reduction(self._parts)
        gone = (reduction.joined + reduction.solved) / self._parts.clauses.n
        walker = None if reduction.is_settled else Walker(reduction)
        if walker and (walker.is_polynomial or context.parts or gone >= MANY_GONE):
            self._shares["hybrid"], self._walker = 400 if walker.is_polynomial else 40, walker
        if reduction.is_settled or reduction.solved >= MANY_SOLVED:
            self._shares["gauss"] = 100
            _finish(reduction, context, slot.control)

    def _walk(self, context: SolveContext, slot: Slot) -> None:
        walker, fewest, unpaid = self._walker, context.fewest_false, 0
        assert walker
        own, began = walker.new_walk(), now()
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
                if now() - began > PATIENCE_SECONDS:  # the formula may well be unsatisfiable
                    self._shares[slot.name] = min(self._shares[slot.name], 100)
                if context.publish(found) or context.trials_left == 0 or slot.control.stopped():
                    return


class _Annealing(Lockstep):
    """It takes the place of `focused`, on GPUs too."""

    def __init__(self, parts: Parts) -> None:
        super().__init__("xor-anneal")
        self._parts = parts

    def _prepare(self, context: SolveContext, slot: Slot, **more: Any) -> Program:
        return parity.prepare(self._parts, slot.control).program

    def _publish(self, context: SolveContext, tally: Tally, **more: Any) -> bool:
        own = SearchState(self._parts.clauses.n, context.state.goal.models, True, None)
        own.take(tally, self._algorithm, {})
        models, own.found = own.found.values(), {}
        for model in models:
            own.add(model._replace(values=_extended(model.values, context.clauses)))
        return context.publish(own)


def _finish(reduction: Reduction, context: SolveContext, control: Control) -> None:
    outcome = gauss.finish(reduction, control)
    if outcome.values is not None:
        outcome = outcome._replace(values=_extended(outcome.values, context.clauses))
    elif context.proof:  # only `cdcl` may refute it then
        return
    found = context.state.blank()
    found.conclude(outcome, "gauss", {})
    context.publish(found)


def _extended(values: Array, encoding: Clauses) -> Array:
    """A model of the formula as read, with the values of the variables that encode it."""
    if len(values) == encoding.n:
        return values
    units = 2 * np.arange(len(values)) + ~values
    return simplify(with_rows(encoding, units[:, None]), keep_models=True).fixed
