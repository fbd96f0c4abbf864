"""`solve --algorithm hybrid`: the walker alone."""

from gpusat.formula.hybrid.parts import Parts
from gpusat.formula.hybrid.reduction import Reduction
from gpusat.problems.sat.hybrid.walker import Walker
from gpusat.problems.sat.search_state import FoundModel, SearchState
from gpusat.system.control import Control, pausing_for

STALLED_TRIALS = 1024  # in a row that find only known models, before a named run gives up


def walk(parts: Parts, trials: range, seed: int, state: SearchState, control: Control) -> None:
    """Run these trials in order, until there are enough models."""
    with pausing_for(control):
        if (reduction := Reduction(parts)).refuted:
            state.refuted_by = "gauss"
            return
        walker = Walker(reduction)
    own, repeats = walker.new_walk(), 0
    for trial in trials:
        state.trials += 1
        for flips in walker.run(own, seed, trial):
            state.flips += flips
            state.report("hybrid")
            control.check()
        if (values := walker.model(own)) is not None:
            known = len(state.found)
            state.add(FoundModel(values, "hybrid", "cpu", trial, {}))
            repeats = repeats + 1 if len(state.found) == known else 0
        if state.done or repeats == STALLED_TRIALS:
            return
