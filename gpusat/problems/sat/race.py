"""`auto` with `race`: all members run at once, and the first answer ends them.

Each copy of a member is a thread, and `cores` lets only `threads` of them compute at a time. GPUs
and cluster workers are fed by threads of their own, which need no core. Whatever wins is one trial
or one run of a named algorithm, so it can be replayed.
"""

import logging
import time
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any, NamedTuple

from gpusat.algorithms import ddfw, focused, ppsz, probsat
from gpusat.algorithms.plan import Plan
from gpusat.backends.cpu.device import CpuSession
from gpusat.backends.tally import Tally
from gpusat.engine.devices import Devices
from gpusat.engine.helpers import Helpers
from gpusat.engine.runner import Runner
from gpusat.engine.time_sharing import Claim, Cores
from gpusat.errors import DeviceError, GpusatError
from gpusat.problems.sat import shares
from gpusat.problems.sat.context import SolveContext
from gpusat.problems.sat.search_state import SearchState
from gpusat.problems.sat.tasks import COMPLETE_TICKS, Complete, walk
from gpusat.program.layout import GROUP, WORD
from gpusat.program.stages import Program
from gpusat.system.control import Control, Subtask, importing, now

POLL_SECONDS = 0.01
# A member waits START_SECONDS / its percentage, less the wait of one that has PROMPT_SHARE.
START_SECONDS, PROMPT_SHARE = 0.5, 30
WALK_COST = 10_000_000  # of a walk between two reports of its flips
# Each thread has its own trials. These stay below 2^53, which JSON readers hold exactly.
TRIALS_APART, OFFLOADED_TRIALS = 1 << 36, 1 << 50
FIRST_CLUSTER_FLIPS = 1 << 18


class _Search(NamedTuple):
    algorithm: str
    prepare: Callable[..., Plan]
    options: dict[str, Any]


_SEARCHES = {
    "focused": _Search("focused", focused.prepare, {}),
    "ppsz": _Search("ppsz", ppsz.prepare, {"eager": True}),
    "probsat": _Search("probsat", probsat.prepare, {}),
    # The published constants suit random formulas. Tight colourings need far less noise.
    "greedy probsat": _Search("probsat", probsat.prepare, {"base": 12.0}),
    "ddfw": _Search("ddfw", ddfw.prepare, {}),
}
_WALKERS = "ddfw", "probsat", "greedy probsat"


class Race:
    def __init__(self, context: SolveContext, proof: str | None) -> None:
        self._context, self._proof = context, proof
        self._helpers, self._cores = Helpers(), Cores(context.threads)
        self._shares = shares.by_shape(context.clauses)
        if proof:
            del self._shares["williams"]  # its refutation would have to be made again
        self._copies = shares.copies(self._shares, context.threads, context.clauses, bool(proof))
        self._fewest_false: dict[str, int] = {}
        self._programs: dict[str, Program] = {}
        self._preparing: set[str] = set()
        self._trial_threads = 0  # those running that count against a limit on trials

    def run(self) -> None:
        context, helpers, began = self._context, self._helpers, now()
        # A member waits for its time only if it would take a core from another.
        spare_cores = context.threads >= len(self._shares)
        unstarted, offloading = dict(self._shares), False
        try:
            while not self._over():
                for name, share in list(unstarted.items()):
                    wait = START_SECONDS * (1 / share - 1 / PROMPT_SHARE)
                    if spare_cores or now() - began >= wait:
                        del unstarted[name]
                        for copy in range(self._copies[name]):
                            helpers.start(partial(self._run_member, name, copy))
                if not offloading and (others := context.devices.accelerators()):
                    offloading = True
                    walkers = [name for name in _WALKERS if others.pool and name in self._shares]
                    for name in ("focused", *walkers):
                        helpers.start(partial(self._offload, name, others))
                with helpers.changed:
                    helpers.changed.wait_for(lambda: helpers.halted, POLL_SECONDS)
                context.state.report("race")
        finally:
            helpers.halt()
            self._cores.close()
            helpers.join()
        if not context.state.settled:
            helpers.raise_error()

    def _over(self) -> bool:
        spent = self._context.trials_left == 0 and not self._trial_threads
        return self._helpers.halted or spent or self._context.control.stopped()

    def _publish(self, found: SearchState) -> None:
        with self._helpers.changed:
            self._context.state.merge(found)
            if self._context.state.settled:
                self._helpers.halt()

    def _counting(self, step: int) -> None:
        with self._helpers.changed:
            self._trial_threads += step

    def _run_member(self, name: str, copy: int) -> None:
        def weight() -> float:
            factor = shares.by_progress(self._fewest_false.get(name, 0))
            return self._shares[name] * factor / self._copies[name]

        with Claim(self._cores, weight, self._over) as control:
            if name == "cdcl":
                self._cdcl(copy, control)
            elif name == "williams":
                self._williams(control)
            elif program := self._program(name, control):
                search = self._walker if program.walkers else self._lockstep
                self._counting(1)
                search(name, CpuSession(program, self._context.seed), copy, control)
                self._counting(-1)

    def _prepare(self, name: str, control: Control, **more: Any) -> Program:
        search = _SEARCHES[name]
        return search.prepare(self._context.clauses, control, **search.options, **more).program

    def _program(self, name: str, control: Control) -> Program | None:
        """Prepared once, by the first thread that asks. None if the race has ended meanwhile."""
        with self._helpers.changed:
            first = name not in self._preparing
            self._preparing.add(name)
        if first:
            self._programs[name] = self._prepare(name, control)
        while not control.stopped():
            if name in self._programs:
                return self._programs[name]
            time.sleep(POLL_SECONDS)
        return None

    def _lockstep(self, name: str, session: CpuSession, copy: int, control: Control) -> None:
        context, first, size = self._context, copy * TRIALS_APART, WORD
        while not control.stopped() and (trials := context.grant(size)):
            found, began = context.state.blank(), now()
            if tally := session.run(first, first + trials, found.goal, control.stopped):
                found.take(tally, name, _SEARCHES[name].options)
            self._publish(found)
            first, size = first + trials, 2 * size if now() - began < POLL_SECONDS else size

    def _walker(self, name: str, session: CpuSession, copy: int, control: Control) -> None:
        context, unit = self._context, self._context.flips_per_trial
        size = max(WALK_COST // session.program.stages[0].ticks // unit, 1)

        def stopped() -> bool:
            # Called when the walker has paused. Zero is a count of clauses not yet set up.
            if false := session.false_clauses:
                self._fewest_false[name] = min(false, self._fewest_false.get(name, false))
            return control.stopped()

        watching, (algorithm, _, options) = Subtask(stopped), _SEARCHES[name]
        for trial in count(copy * TRIALS_APART):
            for flips in range(0, max(session.program.budget, 1), size * unit):
                if control.stopped() or not (granted := context.grant(size)):
                    return
                found, end = context.state.blank(), flips + granted * unit
                solved_at = walk(session, algorithm, options, trial, flips, end, found, watching)
                self._publish(found)
                if solved_at is not None:
                    break

    def _williams(self, control: Control) -> None:
        solver = Complete(self._context)
        while not control.stopped():
            found = self._context.state.blank()
            solver.advance(COMPLETE_TICKS, found, control)
            self._publish(found)

    def _cdcl(self, copy: int, control: Control) -> None:
        with importing():
            from gpusat.exact.external.cdcl import cdcl
        context, proof = self._context, self._proof
        options: dict[str, Any] = {"solver": "cadical" if proof or copy % 2 else "kissat"}
        options |= {"shuffle": copy // 2} if copy > 1 else {}
        try:
            outcome = cdcl(context.clauses, control, 1, context.seed, proof=proof, **options)
        except GpusatError as error:
            if proof:
                raise
            logging.getLogger("gpusat").warning("%s; the race goes on without it", error)
            return
        found = context.state.blank()
        found.conclude(outcome, "cdcl", options)
        found.proved = proof is not None
        self._publish(found)

    def _offload(self, name: str, devices: Devices) -> None:
        """Keeps GPUs or a cluster supplied with one member's trials."""
        context, control = self._context, Subtask(self._over)
        self._counting(1)
        try:
            if name in _WALKERS:
                self._offload_walkers(name, devices, control)
                return
            program = self._prepare(name, control)
            # If the GPUs fail, the CPU has its own copy of this member already.
            runner = Runner(program, context.seed, devices._replace(fallback=None), control)
            first, limited = OFFLOADED_TRIALS, context.trials_left is not None
            size = GROUP if limited else OFFLOADED_TRIALS
            while not control.stopped() and (trials := context.grant(size)):
                self._run_range(runner, name, first, first + trials, {})
                first, size = first + trials, max(2 * size, runner.fill)
        except DeviceError as error:
            if devices.pool or not context.devices.cpu:
                raise
            logging.getLogger("gpusat").warning("%s; the race goes on without it", error)
        finally:
            self._counting(-1)

    def _offload_walkers(self, name: str, devices: Devices, control: Control) -> None:
        """A worker's task cannot pause, so walks are restarted, twice as long in each round."""
        context, first, flips, fill = self._context, OFFLOADED_TRIALS, FIRST_CLUSTER_FLIPS, 1
        while not control.stopped():
            assert devices.pool is not None
            fill = max(fill, sum(worker.groups_at_once for worker in devices.pool.members()))
            cost = -(-flips // context.flips_per_trial)
            if not (trials := context.grant(fill * cost) // cost):
                return
            program = self._prepare(name, control, flips=flips)
            runner = Runner(program, context.seed, devices, control)
            self._run_range(runner, name, first, first + trials, {"flips": flips})
            first, flips = first + trials, min(2 * flips, 1 << 44)

    def _run_range(
        self, runner: Runner, name: str, first: int, end: int, options: dict[str, Any]
    ) -> None:
        def consume(tally: Tally) -> bool:
            found = self._context.state.blank()
            found.take(tally, _SEARCHES[name].algorithm, _SEARCHES[name].options | options)
            self._publish(found)
            return self._helpers.halted

        runner.run(first, end, self._context.state.goal, consume, lambda: None)
