"""Runs one case of the suite on one device."""

from typing import NamedTuple

import numpy as np

from gpusat.algorithms import csp
from gpusat.algorithms.anneal.trial import Annealer
from gpusat.algorithms.spins import trial as spins
from gpusat.algorithms.spins.terms import as_parities
from gpusat.backends.base import Device, Goal
from gpusat.backends.tally import Tally
from gpusat.engine.devices import Devices
from gpusat.engine.plans import prepare
from gpusat.engine.runner import Runner
from gpusat.formula.clauses import normalize
from gpusat.formula.cnf import Formula, fingerprint
from gpusat.formula.constraints import as_constraints, from_constraints
from gpusat.program.stages import Program
from gpusat.reports.benchmark.report import Repeat, Result
from gpusat.reports.benchmark.suite import SEED, Case, clauses_of
from gpusat.system.control import Control, interrupted, now


class Timing(NamedTuple):
    warm_up_seconds: float  # doubling may take up to twice this
    repeat_seconds: float
    repeats: int


FULL = Timing(1.5, 1.5, 5)
QUICK = Timing(0.02, 0.02, 3)
COLOURS = 3


def program_of(case: Case, formula: Formula) -> Program:
    if case.family == "colouring":
        alike = [(colour, colour) for colour in range(COLOURS)]
        edges = [([abs(x) - 1 for x in edge], alike) for edge in formula]
        constraints = as_constraints(edges, case.variables, COLOURS, False)
        return csp.prepare(from_constraints(case.variables, COLOURS, constraints)).program
    clauses = normalize(formula)
    if case.algorithm == "anneal":  # as `maxsat` runs it, keeping the best assignment
        annealer = Annealer(clauses, np.ones(clauses.m, np.int64))
        return annealer.program(**case.options, keep_best=True)
    if case.algorithm == "couplings":
        terms = as_parities(clauses, np.ones(clauses.m, np.int64))
        return spins.Annealer(terms).batch(**case.options, target=0)
    return prepare(case.algorithm, clauses, Control(), case.options).program


def measure(case: Case, device: Device, timing: Timing) -> Result:
    formula, control = Formula(clauses_of(case)), Control()
    program = program_of(case, formula)
    runner, total = Runner(program, SEED, Devices((device,)), control), Tally()

    def consume(tally: Tally) -> bool:
        total.add(tally)
        return False

    def advance(trials: int) -> Repeat:
        flips, began = total.flips, now()
        runner.run(total.trials, total.trials + trials, Goal(), consume, lambda: None)
        if interrupted.is_set():
            raise KeyboardInterrupt
        return Repeat(trials, total.flips - flips, max(now() - began, 1e-9))

    # The warm-up keeps doubling the trial count, and records the digest at each. Any two devices
    # can be compared at the small counts, and two fast ones also at counts that saturate them.
    digests, spent = {}, 0.0
    while spent < timing.warm_up_seconds:
        last = advance(total.trials or case.first_digest_trials)
        digests[total.trials] = f"{total.digest:016x}"
        spent += last.seconds

    repeats = []
    for _ in range(timing.repeats):
        fitting = int(last.trials * timing.repeat_seconds / last.seconds)
        last = advance(max(fitting // runner.fill, 1) * runner.fill)
        repeats.append(last)
    what = case.algorithm, fingerprint(formula), case.options, SEED
    return Result(case.name, *what, tuple(repeats), digests)
