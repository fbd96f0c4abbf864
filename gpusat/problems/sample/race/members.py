"""The members of `sample --race`, and the stages in which they run.

A member's share begins as in `solve --race`, and grows with its part of the models so far. More
time gives it more models in turn, so the cores drift to the fastest. Each stage is a race of its
own, which divides the cores anew.
"""

import math
import random
from contextlib import suppress
from dataclasses import replace
from typing import Any

from gpusat.engine.devices import Devices, cpu_only
from gpusat.engine.members import Member, Place, Slot, every_core
from gpusat.engine.race import Race
from gpusat.problems.sample.race import probes, restarts, searches
from gpusat.problems.sample.race.context import SampleContext, Stage
from gpusat.problems.sample.race.coverage import CoveringStore
from gpusat.problems.sat import members as sat
from gpusat.system.control import Control, Stopped, Subtask, now
from gpusat.system.detach import LARGE

PRELUDE_SECONDS = 0.012  # of probes, before the race starts any thread or process
RESERVE = 0.05  # the part of its first share that a member keeps, however few models it finds
SCHEDULE_SHARE, LATE_PROBES_SHARE = 10, 3
HEAD_START = 1024  # models; where CDCL does well, the schedule is fastest, but only once set up
FOCUSED_VARIABLES = 100_000  # with more, each of its preparations would hold a core for long
_SOLVERS = {member.name: member for member in sat.MEMBERS}
_SCHEDULED = "cdcl", "directional", "ppz", "enumeration", probes.NAME  # sources


def _percent_found(context: SampleContext, *sources: str) -> float:
    """These sources' part of the models so far, with the schedule's head start if it has one."""
    ahead = HEAD_START if context.stage is Stage.FILLING and context.suits_cdcl else 0
    found = sum(context.store.counts[name] for name in sources) + ahead * (probes.NAME in sources)
    return 100 * found / (context.store.count + ahead or 1)


def _as_in_solve(context: SampleContext, name: str) -> float:
    """That member's share in `solve --race`. It fades as models come, unless they cover nothing."""
    is_lost = context.stage is Stage.COVERING and context.store.is_stale and context.is_stuck
    factor = 1 if is_lost else max(1 / (context.store.count + 1), RESERVE)
    return factor * _SOLVERS[name].share(context.solving, name)


def _share(context: SampleContext, name: str) -> float:
    first = _as_in_solve(context, "cdcl" if name == "kissat" else name)
    return first + _percent_found(context, name)


def _probes_share(context: SampleContext, name: str) -> float:
    if context.stage is Stage.FIRST_MODEL:
        return _as_in_solve(context, "williams")  # which is `solve`'s own CDCL
    if context.stage is Stage.FILLING:
        return LATE_PROBES_SHARE
    if context.is_stuck:
        return _as_in_solve(context, "cdcl")
    is_tried = context.probes is not None and context.probes.has_settled
    return 100 if is_tried else _SOLVERS["cdcl"].share(context.solving, "cdcl")


def _focused_share(context: SampleContext, name: str) -> float:
    return _share(context, name) if context.store.problem.clauses.n <= FOCUSED_VARIABLES else 0


def _schedule_share(context: SampleContext, name: str) -> float:
    """The schedule's share. It is large if models repeat, since only it can list them all."""
    if context.stage is not Stage.FILLING:
        return 0
    return SCHEDULE_SHARE + (100 if context.is_repeating else _percent_found(context, *_SCHEDULED))


def _walker(name: str, algorithm: str, **options: Any) -> Member[SampleContext]:
    def search(context: SampleContext, slot: Slot) -> None:
        restarts.Walks(context, slot, algorithm, **options).run()

    return Member(name, search, _share, most_cores=every_core)


MEMBERS: tuple[Member[SampleContext], ...] = (
    Member("schedule", searches.schedule, _schedule_share, Place.ANYWHERE, every_core),
    Member(probes.NAME, searches.probes, _probes_share),
    Member("focused", searches.focused, _focused_share, Place.ANYWHERE, every_core),
    _walker("ddfw", "ddfw"),
    _walker("probsat", "probsat"),
    _walker("greedy", "probsat", base=12.0),
    Member(
        "kissat", lambda context, slot: restarts.Kissat(context, slot).run(), _share,
        most_cores=lambda context: _SOLVERS["cdcl"].most_cores(context.solving), expendable=True,
    ),
)  # fmt: skip


def run(
    store: CoveringStore, seed: int, devices: Devices, threads: int, timeout: float | None,
    control: Control,
) -> bool:  # fmt: skip
    """Fill the store. Returns whether it is proved that there is no other model."""
    context = SampleContext(
        store=store, seeds=random.Random(seed), devices=devices, threads=threads, control=control,
        cover_until=math.inf if timeout is None else timeout / 2,
    )  # fmt: skip
    if context.size < LARGE:  # or the solver's set-up would take far longer
        due = now() + PRELUDE_SECONDS
        briefly = Subtask(lambda: now() >= due or control.stopped())
        with suppress(Stopped):
            searches.probes(context, Slot(probes.NAME, 0, briefly, cpu_only(1)))
    while not (context.finished or control.stopped()):
        context.stage = context.due_stage
        Race(_lineup(context), context).run()
    if store.error:
        raise store.error
    return context.exhausted


def _lineup(context: SampleContext) -> list[Member[SampleContext]]:
    """The members of this stage. In the last, only `schedule` feeds GPUs and clusters."""
    if context.stage is not Stage.FILLING:
        return list(MEMBERS)
    return [m if m.search is searches.schedule else replace(m, places=Place.CORES) for m in MEMBERS]
