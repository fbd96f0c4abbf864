"""IT (Iwama and Tamaki, 2004; thesis 4.2): Modify and RandomWalk from the same start."""

from gpusat.algorithms import ppsz, schoening
from gpusat.algorithms.builder import Builder
from gpusat.algorithms.plan import Plan
from gpusat.formula.clauses import Clauses
from gpusat.formula.preprocessing.resolve import Closure, resolve
from gpusat.program.stages import Program
from gpusat.system.control import Control


def prepare(
    clauses: Clauses, control: Control, flips: int | None = None, clause_order: str = "sweep",
    **resolution: int,
) -> Plan:  # fmt: skip
    flips = 3 * clauses.n if flips is None else flips
    closure = resolve(clauses, control, **resolution)
    trial = Builder(clauses.n, flips)
    y, z = trial.start(), trial.reserve(clauses.n)
    trial.modify(closure.clauses, trial.order(), y, z)
    trial.check(clauses, z)
    trial.walk(clauses, y, clause_order)
    trial.check(clauses, y, result=z)
    return plan_for_both(trial.finish(z), clauses, closure, clause_order)


def plan_for_both(program: Program, clauses: Clauses, closure: Closure, clause_order: str) -> Plan:
    """The plan of a trial that succeeds if Modify or the walk would, with the better bound."""
    walk = schoening.log2_bound(clauses, program.budget)
    own = walk if clause_order == "sweep" else -clauses.n
    bound = max(walk, ppsz.log2_bound(clauses))
    return Plan(program, bound, own, False, ppsz.closure_details(closure))
