"""Runs the searches of `maxsat` side by side, on no more than `threads` cores."""

from collections.abc import Callable
from functools import partial

from gpusat.engine.devices import Devices, cpu_only
from gpusat.engine.helpers import Helpers
from gpusat.engine.time_sharing import Claim, Cores
from gpusat.exact.context import SearchContext
from gpusat.formula.weighted import HARD
from gpusat.problems.max_sat.members import Members
from gpusat.problems.max_sat.problem import MaxsatProblem
from gpusat.problems.max_sat.request import MaxsatRequest
from gpusat.problems.max_sat.results import Results
from gpusat.problems.max_sat.williams.member import Williams
from gpusat.system.control import Control, Subtask, now

POLL_SECONDS = 0.01
CDCL_DELAY_SECONDS = 1.0  # without a model of the hard clauses, before Kissat is asked for one
# Shares of a core. Outside a race `williams` has over half, so a proof is never twice as slow.
_PROOF_SHARE, _RACING_PROOF_SHARE = 58, 25
_LEADER_SHARE, _FOLLOWER_SHARE = 34, 8  # of the two local searches


class Portfolio:
    def __init__(
        self, problem: MaxsatProblem, request: MaxsatRequest, context: SearchContext,
        results: Results, devices: Devices,
    ) -> None:  # fmt: skip
        self._request, self._context, self._results = request, context, results
        self._control, self._devices = context.control, devices
        self._members, self._helpers = Members(problem, request, context, results), Helpers()
        self._names, self._all_soft = _names(request), not (problem.weight == HARD).any()
        self._running = 0  # threads that the run waits for
        # With a core for each search, `anneal` has its own, and half of those that are left over.
        spare = request.threads - len(self._names)
        self._copies, self._anneal_threads = 1, 0
        if request.algorithm == "weighting" and request.shares_solutions:
            self._copies = request.threads
        elif request.algorithm == "auto" and spare >= 0:
            extra = spare // 2 if request.shares_solutions else 0
            self._copies, self._anneal_threads = 1 + extra, 1 + spare - extra
        self._cores = Cores(request.threads - self._anneal_threads)

    def run(self, williams: Williams | None) -> None:
        helpers, results, began = self._helpers, self._results, now()
        may_need_cdcl = "weighting" in self._names and self._request.shares_solutions
        try:
            self._start_all(williams)
            while self._running and not self._over():
                if may_need_cdcl and not results.best and now() - began >= CDCL_DELAY_SECONDS:
                    may_need_cdcl = False
                    helpers.start(partial(self._on_a_core, "cdcl", self._members.cdcl))
                with helpers.changed:
                    helpers.changed.wait_for(self._has_event, POLL_SECONDS)
                results.announce()
                self._control.report(self._context.describe)
        finally:
            helpers.halt()
            self._cores.close()
            helpers.join()
        helpers.raise_error()

    def _start_all(self, williams: Williams | None) -> None:
        members = self._members
        if williams:
            self._start(partial(self._on_a_core, "williams", partial(self._williams, williams)))
        if "weighting" in self._names:
            for copy in range(self._copies):
                self._start(partial(self._on_a_core, "weighting", partial(members.weighting, copy)))
        if "anneal" in self._names:
            self._start(self._anneal)
        if "rc2" in self._names:
            # It counts no work, so a limit on trials ends the run without it.
            start = self._helpers.start if self._request.trials else self._start
            start(partial(self._on_a_core, "rc2", members.rc2))

    def _start(self, work: Callable[[], None]) -> None:
        def counted() -> None:
            try:
                work()
            finally:
                with self._helpers.changed:
                    self._running -= 1
                    self._helpers.changed.notify_all()

        with self._helpers.changed:
            self._running += 1
        self._helpers.start(counted)

    def _has_event(self) -> bool:
        return not self._running or self._over()

    def _over(self) -> bool:
        return self._helpers.halted or self._results.answer is not None or self._control.stopped()

    def _over_for(self, name: str) -> bool:
        """At no cost, only `williams` has something left to find: the model of its seed."""
        idle = name != "williams" and self._results.cost == 0 and not self._request.counts_work
        return idle or self._over()

    def _share(self, name: str) -> float:
        if name == "williams" and not self._request.race:
            # Until there is a model, `cdcl` may want a share too.
            return _PROOF_SHARE * (1 if self._results.best else 1.6)
        if name not in ("anneal", "weighting"):
            return _RACING_PROOF_SHARE
        leader = self._results.leader or "weighting"
        if leader == "weighting" and self._all_soft:  # where `anneal` starts slower but often wins
            return (_LEADER_SHARE + _FOLLOWER_SHARE) / 2
        return _LEADER_SHARE if name == leader else _FOLLOWER_SHARE

    def _on_a_core(self, name: str, search: Callable[[Control], None]) -> None:
        over = partial(self._over_for, name)
        with Claim(self._cores, partial(self._share, name), over) as control:
            if not over():
                search(control)

    def _williams(self, williams: Williams, control: Control) -> None:
        williams.context.control, williams.context.threads = control, 1
        williams.run_until(self._members.budget)

    def _anneal(self) -> None:
        """On the CPU until there are GPUs or a cluster, and then on those, from the start."""
        devices, anneal = self._devices, self._members.anneal
        unshared = Subtask(partial(self._over_for, "anneal"))
        if self._request.algorithm == "anneal":
            anneal(devices, unshared)
            return

        def on_cpu(control: Control) -> None:
            until = Subtask(lambda: control.stopped() or devices.accelerators() is not None)
            anneal(cpu_only(self._anneal_threads or 1), until)

        if not devices.accelerators():
            if self._anneal_threads:
                on_cpu(unshared)
            else:
                self._on_a_core("anneal", on_cpu)
        if others := devices.accelerators():
            cpu = others.fallback and cpu_only(self._anneal_threads or 1).cpu
            anneal(others._replace(fallback=cpu), unshared)


def _names(request: MaxsatRequest) -> tuple[str, ...]:
    if request.algorithm != "auto":
        return (request.algorithm,)
    return "williams", "weighting", "anneal", *(("rc2",) if request.race else ())
