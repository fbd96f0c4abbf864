"""The loop of every race: its members run at once, until the problem's answer is decided.

Each copy of a member is a thread, and time sharing lets only `threads` of them compute at a time.
GPUs and cluster workers are fed by threads of their own, which need no core.
"""

import logging
import math
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Generic

from gpusat.engine.devices import Devices, cpu_only
from gpusat.engine.helpers import Helpers
from gpusat.engine.members import C, Member, Place, Slot
from gpusat.engine.time_sharing import Claim, Cores
from gpusat.errors import SolverError
from gpusat.system.control import Control, Subtask, now, pausing_for

POLL_SECONDS = 0.01
# A member waits START_SECONDS / its percentage, less the wait of one that has PROMPT_SHARE.
# Past PROMPT_LITERALS it waits longer, in proportion to the time that its preparation takes.
START_SECONDS, PROMPT_SHARE, PROMPT_LITERALS = 0.5, 30, 500_000


def cores_by_share(members: Iterable[Member[C]], context: C) -> dict[Member[C], int]:
    """The cores that each member may use: enough for its share, and so that none is left idle."""
    shares = {member: member.share(context, member.name) for member in members}
    most = {member: member.most_cores(context) for member in shares}
    each = context.threads / (sum(shares.values()) or 1)
    cores = {m: int(min(math.ceil(share * each), most[m])) for m, share in shares.items() if share}
    for _ in range(context.threads - sum(cores[m] for m in cores if m.wanted(context))):
        if growing := [member for member in cores if cores[member] < most[member]]:
            cores[max(growing, key=lambda member: shares[member] / cores[member])] += 1
    return cores


class Race(Generic[C]):
    """Runs the members until the answer is decided, the run is stopped or all have ended."""

    def __init__(self, members: Iterable[Member[C]], context: C) -> None:
        self._context, self._helpers = context, Helpers()
        self._cores = cores_by_share(members, context)
        reserved = sum(count for m, count in self._cores.items() if m.parallel and count > 1)
        self._shared = Cores(max(context.threads - reserved, 1))
        self._awaited = 0  # threads that the race goes on for

    def run(self) -> None:
        context, helpers, began = self._context, self._helpers, now()
        unstarted = sorted(self._cores, key=lambda member: -member.share(context, member.name))
        to_offload = [member for member in unstarted if member.places != Place.CORES]
        try:
            while not self._over():
                idle = not self._awaited
                for member in [m for m in unstarted if m.wanted(context)]:
                    if not self._awaited or self._is_due(member, now() - began):
                        unstarted.remove(member)
                        idle &= not self._start_on_cores(member)
                if to_offload and (others := context.devices.accelerators()):
                    idle &= not sum(self._offload(member, others) for member in to_offload)
                    to_offload = []
                if idle:
                    break
                with helpers.changed:
                    helpers.changed.wait_for(self._has_event, POLL_SECONDS)
                context.poll()
        finally:
            helpers.halt()
            self._shared.close()
            helpers.join()
        helpers.raise_error()

    def _over(self) -> bool:
        return self._helpers.halted or self._context.decided or self._context.control.stopped()

    def _has_event(self) -> bool:
        return not self._awaited or self._over()

    def _is_due(self, member: Member[C], seconds: float) -> bool:
        """Whether it may start. A small share waits, if it would take a core from another."""
        share = member.share(self._context, member.name)
        scale = START_SECONDS * max(self._context.size / PROMPT_LITERALS, 1)
        spare_cores = self._context.threads >= len(self._cores)
        return spare_cores or seconds >= scale * (1 / share - 1 / PROMPT_SHARE)

    def _start_on_cores(self, member: Member[C]) -> bool:
        """Returns whether the race now waits for it."""
        cores, over = self._cores[member], partial(self._over_for, member)
        if member.parallel and cores > 1:
            return self._start(member, 0, nullcontext(Subtask(over)), cpu_only(cores))

        def weight() -> float:
            return member.share(self._context, member.name) / cores

        claims = [Claim(self._shared, weight, over) for _ in range(cores)]
        return sum(self._start(member, i, claim, cpu_only(1)) for i, claim in enumerate(claims)) > 0

    def _offload(self, member: Member[C], devices: Devices) -> bool:
        """Returns whether the race now waits for it. Failed GPUs leave the CPU to its own copy."""
        if (Place.CLUSTER if devices.pool else Place.GPUS) not in member.places:
            return False
        control = nullcontext(Subtask(partial(self._over_for, member)))
        return self._start(member, 0, control, devices)

    def _over_for(self, member: Member[C]) -> bool:
        return self._over() or not member.wanted(self._context)

    def _start(
        self, member: Member[C], copy: int, turn: AbstractContextManager[Control], devices: Devices
    ) -> bool:
        context, changed = self._context, self._helpers.changed
        awaited = member.counts_trials or not context.limits_trials

        def work() -> None:
            try:
                with turn as control, pausing_for(control):
                    if not control.stopped():
                        member.search(context, Slot(member.name, copy, control, devices))
            except Exception as error:
                if self._survives(member, error):
                    logging.getLogger("gpusat").warning("%s; the race goes on without it", error)
                elif not context.decided:
                    raise
            finally:
                with changed:
                    self._awaited -= awaited
                    changed.notify_all()

        with changed:
            self._awaited += awaited
        self._helpers.start(work)
        return awaited

    def _survives(self, member: Member[C], error: Exception) -> bool:
        is_spare = member.expendable and len(self._cores) > 1
        return self._context.devices.outlive(error) or (isinstance(error, SolverError) and is_spare)
