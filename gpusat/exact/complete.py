"""The complete SAT solver: CDCL interleaved with DPLL with component caching.

CDCL wins on structured formulas. DPLL wins on random ones and where subformulas recur, as in the
pigeonhole principle. Turns are measured in ticks, not time, so the answer is reproducible.
"""

from gpusat.exact.cdcl import solver as cdcl
from gpusat.exact.cdcl.solver import CdclSolver
from gpusat.exact.dpll import memo
from gpusat.exact.dpll.solver import DpllSolver
from gpusat.exact.outcome import SATISFIABLE, UNKNOWN, UNSATISFIABLE, Outcome
from gpusat.formula.clauses import Clauses, has_empty_clause
from gpusat.formula.transform import with_unused, without_unused
from gpusat.program.arrays import Array
from gpusat.system.control import Control

_TURN = 4_000_000  # ticks
# Turns before DPLL gets one: most formulas that can be solved at all, CDCL solves within these.
_CDCL_HEAD_START = 64
# A DPLL node scans its whole component, so above this many variables DPLL gets one turn in eight.
_LARGE = 2000
# Past about this many literals, most clause visits miss the CPU cache, so a tick takes longer.
_CACHED_LITERALS = 1 << 17


class CompleteSolver:
    def __init__(self, clauses: Clauses, megabytes: float = memo.DEFAULT_MEGABYTES / 4) -> None:
        self._original, self._megabytes = clauses, megabytes
        self._cdcl: CdclSolver | None = None
        self._dpll: DpllSolver | None = None
        self._status = UNSATISFIABLE if has_empty_clause(clauses) else UNKNOWN
        self._values: Array | None = None
        self._slowdown = min(1 + len(clauses.literals) // _CACHED_LITERALS, 6)
        self._granted = self._spent = 0
        self.details: dict[str, str] = {}  # names the engine that settled the formula
        self._cdcl_until = self._dpll_until = 0

    def advance(self, ticks: int, control: Control) -> Outcome:
        """Go on for about so many ticks. UNKNOWN means that there is more to do."""
        self._granted += ticks
        while self._status == UNKNOWN and not control.stopped():
            step = min(
                self._granted // self._slowdown - self._spent,
                _TURN - self._spent % _TURN,
            )
            if step <= 0:
                break
            self._run_turn(step, self._spent // _TURN)
            self._spent += step
        return Outcome(self._status, self._values, self.work(), self.details)

    def _run_turn(self, step: int, turn: int) -> None:
        if self._cdcl is None:
            self._clauses, self._used = without_unused(self._original)
            self._cdcl = CdclSolver(self._clauses)
        period = 8 if self._clauses.n > _LARGE else 2
        if turn < _CDCL_HEAD_START or turn % period:
            self._cdcl_until += step
            reason = self._cdcl.run_until(self._cdcl_until)
            if reason != cdcl.PAUSED:
                self._finish("cdcl", self._cdcl.model() if reason == cdcl.MODEL else None)
            return
        if self._dpll is None:
            self._dpll = DpllSolver(self._clauses, False, self._megabytes)
        self._dpll_until += step
        if self._dpll.run_until(self._dpll_until):
            self._finish("dpll", self._dpll.model())

    def _finish(self, engine: str, values: "Array | None") -> None:
        self.details = {"engine": engine}
        self._status = UNSATISFIABLE if values is None else SATISFIABLE
        self._values = None if values is None else with_unused(values, self._used)

    def work(self) -> dict[str, int]:
        total = {"nodes": 0, "learned": 0, "memo_hits": 0, "evictions": 0}
        for search in (self._cdcl, self._dpll):
            for name, count in (search.work() if search else {}).items():
                total[name] += count
        return total
