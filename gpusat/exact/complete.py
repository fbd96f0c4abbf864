"""The practical search for SAT: the learner and the memoized recursion take turns.

Learned clauses win on structured formulas. The recursion wins on random ones and where subformulas
recur, as in the pigeonhole principle. Turns are measured in effort, so the answer is reproducible.
"""

from gpusat.arrays import Array
from gpusat.control import Control
from gpusat.exact.cdcl import solver as learning
from gpusat.exact.cdcl.solver import CdclSolver
from gpusat.exact.dpll import memo
from gpusat.exact.dpll.solver import DpllSolver
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN, UNSATISFIABLE, Outcome
from gpusat.formula.clauses import Clauses, has_empty_clause
from gpusat.formula.transform import with_unused, without_unused

_TURN = 4_000_000
# Most formulas that can be settled at all fall to the learner within its first turns.
_HEAD_START = 64
# Each node of the recursion costs its whole part, so on a large formula it gets one turn in eight.
_LARGE = 2000
# Past about this many literals, most clause visits miss the cache.
_CACHED_LITERALS = 1 << 17


class CompleteSolver:
    def __init__(self, clauses: Clauses, megabytes: float = memo.DEFAULT_MEGABYTES / 4) -> None:
        self._given, self._megabytes = clauses, megabytes
        self._learner: CdclSolver | None = None
        self._recursion: DpllSolver | None = None
        self._status = UNSATISFIABLE if has_empty_clause(clauses) else UNKNOWN
        self._values: Array | None = None
        self._slowness = min(1 + len(clauses.literals) // _CACHED_LITERALS, 6)
        self._granted = self._spent = 0
        self._learner_until = self._recursion_until = 0

    def advance(self, work: int, control: Control) -> Outcome:
        """Go on for about `work` nanoseconds' worth. UNKNOWN means that there is more to do."""
        self._granted += work
        while self._status == UNKNOWN and not control.stopped():
            step = min(self._granted // self._slowness - self._spent, _TURN - self._spent % _TURN)
            if step <= 0:
                break
            self._take(step, self._spent // _TURN)
            self._spent += step
        return Outcome(self._status, self._values, self.work())

    def _take(self, step: int, turn: int) -> None:
        if self._learner is None:
            self._clauses, self._used = without_unused(self._given)
            self._learner = CdclSolver(self._clauses)
        period = 8 if self._clauses.n > _LARGE else 2
        if turn < _HEAD_START or turn % period:
            self._learner_until += step
            reason = self._learner.run_until(self._learner_until)
            if reason != learning.PAUSED:
                self._finish(self._learner.model() if reason == learning.MODEL else None)
            return
        if self._recursion is None:
            self._recursion = DpllSolver(self._clauses, False, self._megabytes)
        self._recursion_until += step
        if self._recursion.run_until(self._recursion_until):
            self._finish(self._recursion.model())

    def _finish(self, values: "Array | None") -> None:
        self._status = UNSATISFIABLE if values is None else SATISFIABLE
        self._values = None if values is None else with_unused(values, self._used)

    def work(self) -> dict[str, int]:
        total = {"nodes": 0, "learned": 0, "memo_hits": 0, "evictions": 0}
        for search in (self._learner, self._recursion):
            for name, count in (search.work() if search else {}).items():
                total[name] += count
        return total
